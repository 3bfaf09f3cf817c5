package refine

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// sample thins out the row of part c, which runs from begin to the end. An edge of weight
// w below the threshold t stays with probability w/t and then weighs t, so every cut keeps
// its weight on average.
func (r *links) sample(begin int, c int32, threshold float64, seed uint64) {
	labels, weights, n := r.labels, r.weights, begin
	for k := begin; k < len(labels); k++ {
		other, size := labels[k], math.Abs(weights[k])
		labels[n], weights[n] = other, math.Copysign(max(size, threshold), weights[k])
		n += one(edgeDice(seed, c, other)*threshold < size)
	}
	r.labels, r.weights = labels[:n], weights[:n]
}

// samplingThreshold returns the threshold at which about so many entries stay, judged
// from the rows of a few parts, or 0 if all can.
func (a *aggregation) samplingThreshold(entries float64) float64 {
	var rows [sampledTasks][]float64
	var read [sampledTasks]int64
	par.For(a.threads, sampledTasks, func(worker, t int) {
		w := a.worker(worker)
		w.rows.clear()
		for c := t * sampledStride; c < a.parts.count(); c += sampledTasks * sampledStride {
			a.eachRow(w, c, c+1, func(_, _ int) {})
			read[t] += a.fine.entriesOf(a.members.of(c))
		}
		rows[t] = slices.Clone(w.rows.weights)
	})
	weights, all := slices.Concat(rows[:]...), int64(0)
	for _, n := range read {
		all += n
	}
	share := entries * float64(all) / float64(a.fine.entries) / float64(len(weights))
	if !(share < 1) {
		return 0
	}
	var sizes []float64
	for k := 0; k < len(weights); k += 1 + len(weights)/sampledWeights {
		sizes = append(sizes, math.Abs(weights[k]))
	}
	return thresholdKeeping(share*float64(len(sizes)), sizes)
}

// thresholdKeeping solves Σ min(w/t, 1) = kept for t. It sorts the weights.
func thresholdKeeping(kept float64, weights []float64) (threshold float64) {
	slices.Sort(weights)
	light := 0.0 // the sum of those below the threshold
	for k, w := range weights {
		if threshold > 0 && w >= threshold {
			break
		}
		light += w
		if places := kept - float64(len(weights)-k-1); places > 0 {
			threshold = light / places
		}
	}
	return threshold
}
