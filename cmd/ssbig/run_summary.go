package main

import (
	"fmt"

	"github.com/ssbig/ssbig/pipeline"
)

// runSummary is what run's --summary holds. Every key is always there.
type runSummary struct {
	summary
	Input              string   `json:"input"`
	Communities        int      `json:"communities"`
	Levels             []int    `json:"communities_by_level"`
	Modularity         float64  `json:"modularity"`
	SpectralModularity float64  `json:"modularity_spectral"`
	BarberModularity   *float64 `json:"modularity_barber"`
	Bipartite          bool     `json:"bipartite"`
	Structured         bool     `json:"structured"`
	Verdict            string   `json:"verdict"`
	Chosen             string   `json:"chosen"`
	ChosenReason       string   `json:"chosen_reason"`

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
	Overlap          bool            `json:"overlap"`
	OverlapThreshold float64         `json:"overlap_threshold"`
	Level            pipeline.Level  `json:"level"`
	Refine           pipeline.Refine `json:"refine"`
	Resolution       float64         `json:"resolution"`
	solveOptions
}

func (a *app) summarizeRun(source string, nodes int, edges int64, res *pipeline.Result, converged bool) runSummary {
	o, spectrum := res.Options, res.Spectrum
	s := runSummary{
		summary: a.summarize(nodes, edges, "eigen", "threshold", "assign", "refine", "level", "hierarchy", "write"),
		Input:   source, Communities: res.Communities, Levels: []int{},
		Modularity: res.Modularity, SpectralModularity: res.SpectralModularity,
		Bipartite: res.Bipartite, Structured: res.Structured, Verdict: res.Verdict, Chosen: res.Chosen, ChosenReason: res.ChosenReason,
		Rank: spectrum.Rank, Gap: spectrum.Gap, GapReason: spectrum.Reason,
		NoiseEdge: spectrum.NoiseEdge, Significant: spectrum.Significant,
		Eigenvalues: append([]float64{}, spectrum.Values...), Residual: spectrum.Residual, Converged: converged,
		Products: spectrum.Products, Thresholded: spectrum.Thresholded,
		Options: runOptions{
			Extremal: o.Extremal, Method: o.Method, Matrix: o.Matrix, Rank: (*rankFlag)(&o.Rank).String(),
			Power: o.Power, KeepFirst: o.KeepFirst, Communities: o.Communities, AlwaysSplit: o.AlwaysSplit, Mode: o.Mode,
			Directed: o.Directed, Overlap: o.Overlap, OverlapThreshold: o.OverlapThreshold,
			Level: o.Level, Refine: o.Refine, Resolution: o.Resolution,
			solveOptions: a.solveOptions(o.Unweighted, o.Tol, o.Seed),
		},
	}
	if res.Bipartite {
		s.BarberModularity = &res.BarberModularity
	}
	for _, level := range res.Levels {
		count := 0
		for _, c := range level {
			count = max(count, int(c)+1)
		}
		s.Levels = append(s.Levels, count)
	}
	return s
}

// print writes the short form, for people.
func (s runSummary) print(log *console) {
	log.close()
	found := fmt.Sprintf("%s, modularity %.4f", counted(s.Communities, "community", "communities"), s.Modularity)
	if s.Options.Refine != pipeline.RefineNone {
		found += fmt.Sprintf(" (%.4f before refinement)", s.SpectralModularity)
	}
	if s.BarberModularity != nil {
		found += fmt.Sprintf(", bipartite modularity %.4f", *s.BarberModularity)
	}
	log.printf("graph     %s", s.size())
	if s.Rank > 0 {
		log.printf("spectrum  rank %d: %s", s.Rank, s.GapReason)
	}
	log.printf("found     %s", found)
	if s.Verdict != "" {
		log.printf("verdict   %s", s.Verdict)
	}
	if s.Options.Level == pipeline.AutoLevel && s.Structured && s.Chosen != "requested" {
		log.printf("level     %s: %s", s.Chosen, s.ChosenReason)
	}
	log.printf("took      %s", s.expense())
}
