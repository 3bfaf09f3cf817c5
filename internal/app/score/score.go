// Package score measures a partition, alone and against a truth.
package score

import (
	"fmt"
	"io"
	"slices"

	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/sparsemat"
)

// Scores holds the measures of a partition. Those that do not apply are left out.
type Scores struct {
	Communities    int      `json:"communities"`
	Unassigned     int      `json:"unassigned"`
	Modularity     float64  `json:"modularity"`
	Barber         *float64 `json:"barber_modularity,omitempty"`
	Frustration    *float64 `json:"frustration,omitempty"`
	Coverage       float64  `json:"coverage"`
	Conductance    float64  `json:"conductance"`
	MaxConductance float64  `json:"max_conductance"`
	*Agreement
}

// Agreement compares a partition with a truth.
type Agreement struct {
	TruthCommunities int     `json:"truth_communities"`
	Compared         int     `json:"compared_nodes"`
	NMI              float64 `json:"nmi"`
	AMI              float64 `json:"ami"`
	ARI              float64 `json:"ari"`
	OverlappingNMI   float64 `json:"overlapping_nmi"`
	F1               float64 `json:"f1"`
}

// Options configures Measure.
type Options struct {
	// Directed keeps the direction of a directed graph.
	Directed bool
	// Signed takes negative weights for antagonism.
	Signed     bool
	Resolution float64
	Threads    int
	// Notice is told what the user should know.
	Notice func(...string)
}

// Measure scores a partition against the graph alone. It returns each community's figures too.
func Measure(g *sparsemat.Graph, p *partio.Partition, o Options) (Scores, []metrics.Community, error) {
	prepared, err := site.Prepare(site.Alone(g, o.Threads), site.Form{Directed: p.Roles != nil, Signed: o.Signed})
	if err != nil {
		return Scores{}, nil, err
	}
	labels, notices := p.Labels, prepared.Notices
	switch {
	case p.Roles != nil:
		labels, g = p.Roles, prepared.Rows()
	case g.Directed && o.Directed:
		// Modularity is then of the arcs, and only the conductances are of the symmetric graph.
		notices = slices.DeleteFunc(notices, func(text string) bool { return text == site.MadeSymmetric })
	default:
		g = prepared.Rows()
	}
	o.Notice(notices...)
	s, symmetric := Scores{Communities: len(p.Cover)}, prepared.Rows()
	if o.Signed {
		modularity, frustration := metrics.Signed(g, labels, o.Resolution, o.Threads)
		s.Modularity, s.Frustration = modularity, &frustration
		g = positivePart(g)
		symmetric = g
	} else {
		s.Modularity = metrics.Modularity(g, labels, o.Resolution, o.Threads)
	}
	s.Coverage = metrics.Modularity(g, labels, 0, o.Threads)
	for _, label := range labels {
		if label < 0 {
			s.Unassigned++
		}
	}
	if prepared.Side != nil && !g.Directed && !o.Signed && prepared.Entries > 0 {
		s.Barber = new(prepared.Modularity(labels, prepared.Side, o.Resolution))
	}
	// A community without edges has no conductance to count.
	communities, linked := metrics.Communities(symmetric, labels, o.Threads), 0
	for i, c := range communities {
		communities[i].Volume, communities[i].Cut = c.Volume*prepared.Unit, c.Cut*prepared.Unit
		if c.Volume > 0 {
			linked++
			s.Conductance += c.Conductance
			s.MaxConductance = max(s.MaxConductance, c.Conductance)
		}
	}
	s.Conductance /= float64(max(linked, 1))
	return s, communities, nil
}

// positivePart returns g with 0 in place of its negative weights.
func positivePart(g *sparsemat.Graph) *sparsemat.Graph {
	positive := *g
	positive.Values = slices.Clone(g.Values)
	for k, w := range positive.Values {
		positive.Values[k] = max(w, 0)
	}
	return &positive
}

// Compare compares over the nodes to which the truth gives a community.
func Compare(found, truth *partio.Partition, o Options) *Agreement {
	place := slices.Repeat([]int32{-1}, len(truth.Labels))
	compared := 0
	for u, label := range truth.Labels {
		if label >= 0 {
			place[u] = int32(compared)
			compared++
		}
	}
	var ours metrics.Cover
	for _, members := range found.Cover {
		if kept := renumbered(members, place); len(kept) > 0 {
			ours = append(ours, kept)
		}
	}
	theirs := make(metrics.Cover, len(truth.Cover))
	for c, members := range truth.Cover {
		theirs[c] = renumbered(members, place)
	}

	foundLabels, trueLabels := found.Labels, truth.Labels
	if found.Roles != nil && truth.Roles != nil {
		foundLabels, trueLabels = found.Roles, truth.Roles
	} else if found.Roles != nil || truth.Roles != nil {
		o.Notice("only one file has roles, so nmi, ami and ari take each node's community as a sender")
	}
	var x, y []int32
	for u, label := range trueLabels {
		if label >= 0 {
			x, y = append(x, foundLabels[u]), append(y, label)
		}
	}
	return &Agreement{
		TruthCommunities: len(theirs), Compared: compared,
		NMI: metrics.NMI(x, y), AMI: metrics.AMI(x, y), ARI: metrics.ARI(x, y),
		OverlappingNMI: metrics.OverlappingNMI(ours, theirs, compared), F1: metrics.BestMatchF1(ours, theirs, compared),
	}
}

// renumbered returns the places of the nodes that have one.
func renumbered(nodes, place []int32) (kept []int32) {
	for _, u := range nodes {
		if place[u] >= 0 {
			kept = append(kept, place[u])
		}
	}
	return kept
}

// Print writes a line of name and value for each measure.
func (s Scores) Print(out io.Writer) {
	count := func(name string, n int) { fmt.Fprintf(out, "%s\t%d\n", name, n) }
	number := func(name string, x float64) { fmt.Fprintf(out, "%s\t%.6f\n", name, x) }
	count("communities", s.Communities)
	count("unassigned", s.Unassigned)
	number("modularity", s.Modularity)
	if s.Barber != nil {
		number("barber_modularity", *s.Barber)
	}
	if s.Frustration != nil {
		number("frustration", *s.Frustration)
	}
	number("coverage", s.Coverage)
	number("conductance", s.Conductance)
	number("max_conductance", s.MaxConductance)
	if s.Agreement != nil {
		count("truth_communities", s.TruthCommunities)
		count("compared_nodes", s.Compared)
		number("nmi", s.NMI)
		number("ami", s.AMI)
		number("ari", s.ARI)
		number("overlapping_nmi", s.OverlappingNMI)
		number("f1", s.F1)
	}
}

// ByCommunity lists the figures of a partition's communities.
func ByCommunity(p *partio.Partition, c []metrics.Community) table.Table {
	return table.Table{Rows: len(c), Columns: []table.Column{
		table.Strings("community", func(i int) string { return p.Names[c[i].Label] }),
		{Name: "size", Int: func(i int) int { return c[i].Size }},
		{Name: "volume", Float: func(i int) float64 { return c[i].Volume }},
		{Name: "cut", Float: func(i int) float64 { return c[i].Cut }},
		{Name: "conductance", Float: func(i int) float64 { return c[i].Conductance }},
	}}
}
