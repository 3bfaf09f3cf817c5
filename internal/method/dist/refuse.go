package dist

import "fmt"

// Asked lists the options in use that work only in a single process.
type Asked struct {
	Paper, Communities, Multipartite, Directed, Levels, Signed, Mixed, Confidence, Init, MinSize, GraphML, Report bool
}

// Refuse returns an error that names the first such option, if there is one. It is
// not collective.
func Refuse(a Asked) error {
	for _, option := range []struct {
		asked bool
		name  string
	}{
		{a.Paper, "--method paper"}, {a.Communities, "--communities"}, {a.Multipartite, "--mode multipartite"},
		{a.Directed, "--directed"}, {a.Levels, "--level fine or all"}, {a.GraphML, "GraphML output"}, {a.Report, "--report"},
		{a.Signed, "--signed"}, {a.Mixed, "--mode mixed"}, {a.Confidence, "--confidence"}, {a.Init, "--init"}, {a.MinSize, "--min-size"},
	} {
		if option.asked {
			return fmt.Errorf("%s cannot be used with --mpi", option.name)
		}
	}
	return nil
}
