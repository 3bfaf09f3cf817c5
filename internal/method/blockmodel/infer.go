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
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// Options configures Infer.
type Options struct {
	// General gives every two groups a rate of their own, for at most MostGeneral groups.
	// Otherwise each group has one rate inside and one outwards, and the work does not
	// grow with the number of groups.
	General bool
	// Calibrated takes twice the care over the messages, and sweeps on while beliefs swing. The
	// labels hardly gain by that, but in a sparse graph the beliefs are otherwise a few hundredths too sure.
	Calibrated bool
}

// Fit is the outcome of inference.
type Fit struct {
	// Labels holds each node's likeliest group. Groups keep their numbers, though some may
	// have lost all their nodes.
	Labels []int32
	// Confidence holds the probability of the group that each node started in.
	Confidence []float32
	// Doubt is the share of the nodes that the model expects to have got wrong.
	Doubt float64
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
	if opts.Calibrated {
		p.rounds *= 2
	}
	fit := new(Fit)
	var history []progress
	for sweep := range mostSweeps {
		if err := comm.Err(ctx, a); err != nil {
			return nil, err
		}
		inertia := 0.0
		if sweep >= undampedSweeps {
			inertia = damping
		}
		totals := p.sweep(inertia)
		fit.Doubt, history = totals.doubt, append(history, totals)
		settled := totals.change < (1-inertia)*(settledChange+settledShare*totals.doubt)
		if settled || runsAway(history) || !opts.Calibrated && swings(history) {
			break
		}
	}
	twins := p.twins()
	fit.Labels, fit.Confidence = make([]int32, a.Rows), make([]float32, a.Rows)
	a.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			fit.Labels[i] = -1
			if p.now.lead[i] != 0 {
				belief := p.now.of(i)
				fit.Labels[i], fit.Confidence[i] = likeliestOf(belief, twins), float32(probability(belief, labels[i]))
			}
		}
	})
	return fit, nil
}

// swings reports whether the latest sweeps have brought neither less change nor another doubt.
// The beliefs on dangling trees swing like that for ever, long after the labels have settled.
func swings(history []progress) bool {
	if len(history) <= undampedSweeps+swingSweeps {
		return false
	}
	latest := history[len(history)-1]
	return !slices.ContainsFunc(history[len(history)-1-swingSweeps:], func(earlier progress) bool {
		return earlier.change > swingChange*latest.change || math.Abs(earlier.doubt-latest.doubt) > swingDoubt*latest.doubt
	})
}

// runsAway reports whether the change has leapt up again. All nodes answer the field at once,
// and beside one huge group they can overshoot further with every sweep, until no label is left.
func runsAway(history []progress) bool {
	latest := history[len(history)-1].change
	return latest > runawayChange && slices.ContainsFunc(history, func(earlier progress) bool { return latest > runawayRise*earlier.change })
}

// twins maps each group to the first that the beliefs cannot tell it from, which is mostly
// itself. A spectrum may show more groups than there are. It returns nil if groups are many.
func (p *propagation) twins() []int32 {
	k := p.groups
	if k > MostGeneral {
		return nil
	}
	mixing := p.a.Reduce(k*k, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if p.now.lead[i] == 0 {
				continue
			}
			for _, e := range p.now.of(i) {
				for _, f := range p.now.of(i) {
					sum[int(groupOf(e))*k+int(groupOf(f))] += probabilityOf(e) * probabilityOf(f)
				}
			}
		}
	})
	twins := make([]int32, k)
	for r := range k {
		twins[r] = int32(r)
		for s := range r {
			// The cosine of two groups' columns of beliefs is 1 if no node tells them apart.
			if mixing[r*k+s] > twinMixing*math.Sqrt(mixing[r*k+r]*mixing[s*k+s]) {
				twins[r] = twins[s]
				break
			}
		}
	}
	return twins
}

// likeliestOf returns a belief's likeliest group, with twins counted as one.
func likeliestOf(belief []entry, twins []int32) (best int32) {
	if twins == nil {
		return groupOf(belief[0])
	}
	most := 0.0
	for _, e := range belief {
		sum := 0.0
		for _, f := range belief {
			if twins[groupOf(f)] == twins[groupOf(e)] {
				sum += probabilityOf(f)
			}
		}
		if sum > most {
			best, most = twins[groupOf(e)], sum
		}
	}
	return best
}
