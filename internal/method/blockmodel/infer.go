// Package blockmodel infers groups under the degree-corrected stochastic block model
// (Karrer and Newman, Phys. Rev. E 83, 016107, 2011), in which nodes i and j, of degrees
// dᵢ and dⱼ and in groups r and s, expect dᵢ·dⱼ·ω(r,s) edges. It also tests whether that
// model fits a partition. It works the same whether one process holds the rows or many,
// and no result depends on the number of threads.
//
// Infer is belief propagation (Decelle, Krzakala, Moore and Zdeborová, Phys. Rev. E 84,
// 066106, 2011), which learns the rates ω as it goes. Node i's belief is
//
//	ψᵢ(r) ∝ π(r) · exp(−dᵢ·h(r)) · Πⱼ Σₛ ω(r,s)·bⱼ→ᵢ(s),
//
// over its neighbours j. π is the groups' share of the nodes, the field h(r) = Σₛ ω(r,s)·v(s)
// stands for the edges that i lacks, v being the groups' volumes, and the message bⱼ→ᵢ is
// what j would believe without its edge to i.
//
// Messages would take memory by edges × groups, so they are not stored. The two on an edge
// are recovered from the beliefs at its ends, by turns of
//
//	aᵢ→ⱼ ∝ ψᵢ / (ω·bⱼ→ᵢ)   and   bⱼ→ᵢ ∝ ψⱼ / (ω·aᵢ→ⱼ),
//
// where ψᵢ is the belief of the sweep before, from which ψⱼ was made.
package blockmodel

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// BytesPerNode bounds the memory that Infer takes, its result included.
const BytesPerNode = 2*4*(support+1) + 8

// Options configures Infer.
type Options struct {
	// General gives every two groups a rate of their own, for at most MostGeneral groups.
	// Otherwise each group has one rate inside and one outwards, and the work does not
	// grow with the number of groups.
	General bool
	// Sweeps limits the sweeps; 0 goes on until the beliefs have settled.
	Sweeps int
}

// Fit is the outcome of inference.
type Fit struct {
	// Labels holds each node's likeliest group, and Confidence its probability. Groups keep
	// their numbers, though some may have lost all their nodes.
	Labels     []int32
	Confidence []float32
	// Doubt is the share of the nodes that the model expects to have got wrong, and Moved
	// the share that changed groups.
	Doubt, Moved float64
	// Settled says that more than these Sweeps would change nothing that matters.
	Settled bool
	Sweeps  int
}

// Infer improves labels, which lie below groups, on an undirected graph without self-loops
// or weights of 0. A node with a negative label takes no part and stays at -1. Weights may
// be negative.
func Infer(ctx context.Context, a *linop.Matrix, labels []int32, groups int, opts Options) (*Fit, error) {
	if groups < 1 || groups > MostGroups || opts.General && groups > MostGeneral {
		return nil, fmt.Errorf("blockmodel: cannot infer %d groups", groups)
	}
	var pool pages.Pool
	defer pool.Release()
	p := newPropagation(a, labels, groups, opts.General, &pool)
	fit := new(Fit)
	for ; !fit.Settled && fit.Sweeps < cmp.Or(opts.Sweeps, mostSweeps); fit.Sweeps++ {
		if err := comm.Err(ctx, a); err != nil {
			return nil, err
		}
		inertia := 0.0
		if fit.Sweeps >= undampedSweeps {
			inertia = damping
		}
		totals := p.sweep(inertia)
		fit.Doubt = totals.doubt
		fit.Settled = totals.change < settledChange+settledShare*totals.doubt
	}
	fit.Labels, fit.Confidence = make([]int32, a.Rows), make([]float32, a.Rows)
	moved := a.Reduce(1, func(_, lo, hi int, moved []float64) {
		for i := lo; i < hi; i++ {
			lead := p.now.lead[i]
			fit.Labels[i], fit.Confidence[i] = groupOf(lead), float32(probabilityOf(lead))
			if lead == 0 {
				fit.Labels[i] = -1
			} else if fit.Labels[i] != labels[i] {
				moved[0]++
			}
		}
	})
	fit.Moved = moved[0] / max(1, p.census.overall[0])
	return fit, nil
}
