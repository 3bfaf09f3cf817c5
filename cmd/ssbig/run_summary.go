package main

import (
	"fmt"

	"github.com/ssbig/ssbig/internal/app/result"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/pipeline"
)

// runSummary is what run's --summary holds. Every key is always there.
type runSummary struct {
	summary
	Input              string   `json:"input"`
	Communities        int      `json:"communities"`
	Unassigned         int      `json:"unassigned"`
	Levels             []int    `json:"communities_by_level"`
	Modularity         float64  `json:"modularity"`
	SpectralModularity float64  `json:"modularity_spectral"`
	BarberModularity   *float64 `json:"modularity_barber"`
	Bipartite          bool     `json:"bipartite"`
	Structured         bool     `json:"structured"`
	Verdict            string   `json:"verdict"`
	Chosen             string   `json:"chosen"`
	ChosenReason       string   `json:"chosen_reason"`

	// These are null without the flag that asks for them.
	Frustration *float64           `json:"frustration"`
	Linkage     *linkageSummary    `json:"linkage"`
	Confidence  *confidenceSummary `json:"confidence"`
	Changes     *changesSummary    `json:"changes"`

	Rank        int       `json:"rank"`
	Gap         float64   `json:"gap"`
	GapReason   string    `json:"gap_reason"`
	NoiseEdge   float64   `json:"noise_edge"`
	Significant int       `json:"significant"`
	Eigenvalues []float64 `json:"eigenvalues"`
	Residual    float64   `json:"residual"`
	Converged   bool      `json:"converged"`
	Products    int       `json:"products"`
	Thresholded string    `json:"thresholded"`

	Options runOptions `json:"options"`
}

// runOptions holds the options used, under the names of their flags.
type runOptions struct {
	Extremal         int             `json:"extremal"`
	Method           pipeline.Method `json:"method"`
	Matrix           pipeline.Matrix `json:"matrix"`
	Rank             string          `json:"rank"`
	Power            int             `json:"power"`
	KeepFirst        bool            `json:"keep_first"`
	Communities      int             `json:"communities"`
	AlwaysSplit      bool            `json:"always_split"`
	Mode             pipeline.Mode   `json:"mode"`
	Directed         bool            `json:"directed"`
	Signed           bool            `json:"signed"`
	Confidence       bool            `json:"confidence"`
	Init             string          `json:"init"`
	MinSize          int             `json:"min_size"`
	Overlap          bool            `json:"overlap"`
	OverlapThreshold float64         `json:"overlap_threshold"`
	Level            pipeline.Level  `json:"level"`
	Refine           pipeline.Refine `json:"refine"`
	Resolution       float64         `json:"resolution"`
	solveOptions
}

func (a *app) summarizeRun(source string, nodes int, edges int64, res *pipeline.Result, earlier earlierAnswer, converged bool) runSummary {
	o, spectrum := res.Options, res.Spectrum
	s := runSummary{
		summary: a.summarize(nodes, edges, "eigen", "threshold", "assign", "refine", "level", "hierarchy", "write"),
		Input:   source, Communities: res.Communities, Levels: []int{},
		Modularity: res.Modularity, SpectralModularity: res.SpectralModularity,
		Bipartite: res.Bipartite, Structured: res.Structured, Verdict: res.Verdict, Chosen: res.Chosen, ChosenReason: res.ChosenReason,
		Linkage: summarizeLinkage(res), Confidence: summarizeConfidence(res), Changes: earlier.summarize(res.Changes),
		Rank: spectrum.Rank, Gap: spectrum.Gap, GapReason: spectrum.Reason,
		NoiseEdge: spectrum.NoiseEdge, Significant: spectrum.Significant,
		Eigenvalues: append([]float64{}, spectrum.Values...), Residual: spectrum.Residual, Converged: converged,
		Products: spectrum.Products, Thresholded: spectrum.Thresholded,
		Options: runOptions{
			Extremal: o.Extremal, Method: o.Method, Matrix: o.Matrix, Rank: (*rankFlag)(&o.Rank).String(),
			Power: o.Power, KeepFirst: o.KeepFirst, Communities: o.Communities, AlwaysSplit: o.AlwaysSplit, Mode: o.Mode,
			Directed: o.Directed, Overlap: o.Overlap, OverlapThreshold: o.OverlapThreshold,
			Signed: o.Signed, Confidence: o.Confidence, Init: earlier.path, MinSize: o.MinSize,
			Level: o.Level, Refine: o.Refine, Resolution: o.Resolution,
			solveOptions: a.solveOptions(o.Unweighted, o.Tol, o.Seed),
		},
	}
	if res.Bipartite {
		s.BarberModularity = &res.BarberModularity
	}
	if o.Signed {
		s.Frustration = &res.Frustration
	}
	for _, c := range res.Community {
		if c < 0 {
			s.Unassigned++
		}
	}
	for _, level := range res.Levels {
		s.Levels = append(s.Levels, graphops.Bound(level))
	}
	if len(s.Levels) > 0 {
		s.Levels[0] = res.Communities // whose numbers have gaps after --init
	}
	return s
}

// print writes the short form, for people.
func (s runSummary) print(log *console) {
	log.close()
	log.printf("graph     %s", s.size())
	if s.Rank > 0 {
		log.printf("spectrum  rank %d: %s", s.Rank, s.GapReason)
	}
	log.printf("found     %s", s.found())
	if s.Verdict != "" {
		log.printf("verdict   %s", s.Verdict)
	}
	if s.Options.Level == pipeline.AutoLevel && s.Structured && s.Chosen != "requested" {
		log.printf("level     %s: %s", s.Chosen, s.ChosenReason)
	}
	if s.Linkage != nil {
		s.Linkage.print(log)
	}
	if s.Confidence != nil {
		s.Confidence.print(log)
	}
	if s.Changes != nil {
		s.Changes.print(log)
	}
	log.printf("took      %s", s.expense())
}

// found words the count and the modularity.
func (s runSummary) found() string {
	measure := "modularity"
	if s.Options.Signed {
		measure = "signed modularity"
	}
	found := fmt.Sprintf("%s, %s %.4f", counted(s.Communities, "community", "communities"), measure, s.Modularity)
	if s.Options.Refine != pipeline.RefineNone {
		found += fmt.Sprintf(" (%.4f before refinement)", s.SpectralModularity)
	}
	if s.BarberModularity != nil {
		found += fmt.Sprintf(", bipartite modularity %.4f", *s.BarberModularity)
	}
	if s.Frustration != nil {
		found += fmt.Sprintf(", %.1f%% of the weight frustrated", 100**s.Frustration)
	}
	return found
}

// linkageSummary holds the weight between every two of some communities, over that by chance.
type linkageSummary struct {
	Communities []int32     `json:"communities"`
	Ratios      [][]float64 `json:"ratios"`
}

func summarizeLinkage(res *pipeline.Result) *linkageSummary {
	if len(res.Linkage) == 0 {
		return nil
	}
	return &linkageSummary{result.Numbers(res)[:len(res.Linkage)], res.Linkage}
}

func (s *linkageSummary) print(log *console) {
	const mostPrinted = 12
	switch count := len(s.Communities); {
	case count > mostPrinted:
		log.printf("linkage   --summary and --report show how every two groups link")
	case count > 1:
		log.printf("linkage   the weight between two groups, as a multiple of that by chance:")
		log.printf("%14s%s", "", row("%7d", s.Communities))
		for k, ratios := range s.Ratios {
			log.printf("%14d%s", s.Communities[k], row(" %6.2f", ratios))
		}
	}
}

func row[T int32 | float64](format string, cells []T) string {
	var text []byte
	for _, cell := range cells {
		text = fmt.Appendf(text, format, cell)
	}
	return string(text)
}

// confidenceSummary holds the kind of confidence, and its mean over the nodes with a community.
type confidenceSummary struct {
	Kind string  `json:"kind"`
	Mean float64 `json:"mean"`
}

func summarizeConfidence(res *pipeline.Result) *confidenceSummary {
	if len(res.Confidence) == 0 {
		return nil
	}
	return &confidenceSummary{res.ConfidenceKind, result.MeanConfidence(res)}
}

func (s *confidenceSummary) print(log *console) {
	log.printf("sure      mean confidence %.3f. %s", s.Mean, result.ExplainConfidence(s.Kind))
}
