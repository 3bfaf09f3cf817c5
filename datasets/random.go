package datasets

import (
	"math"
	"math/rand/v2"

	"github.com/ssbig/ssbig/internal/system/par"
)

// nodeGrain is the number of nodes in one parallel task, and so in one stream of
// random numbers. Changing it changes every generated graph.
const nodeGrain = 1 << 14

// purpose tells apart the streams of random numbers that come from one seed.
type purpose uint64

const (
	forDegrees purpose = iota + 1
	forInDegrees
	forGroups
	forStubs
	forWiring
	forWeights
	forOrder
)

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// stream returns the random numbers of one task.
func stream(seed uint64, p purpose, task int) *rand.Rand {
	return rand.New(rand.NewPCG(mix(mix(seed)+uint64(p)), mix(uint64(task))))
}

// lookAhead is the number of random places that are worked out before any is visited.
// The processor then waits for many cache misses at once, not for one after another.
const lookAhead = 128

// shuffle is Fisher and Yates's.
func shuffle[T any](rng *rand.Rand, s []T) {
	var places [lookAhead]int
	for last := len(s) - 1; last > 0; last -= lookAhead {
		batch := places[:min(lookAhead, last)]
		for k := range batch {
			batch[k] = rng.IntN(last - k + 1)
		}
		for k, j := range batch {
			s[last-k], s[j] = s[j], s[last-k]
		}
	}
}

// roundFair rounds x ≥ 0 up or down at random, so that the mean is x.
func roundFair(rng *rand.Rand, x float64) int { return int(x + rng.Float64()) }

// powerLaw has a density proportional to x^-exponent on [lo, hi].
type powerLaw struct{ lo, hi, exponent float64 }

// withMean returns the law with the lower bound that gives it the mean.
func withMean(mean, hi, exponent float64) powerLaw {
	law := powerLaw{hi, hi, exponent}
	if mean >= hi {
		return law
	}
	below, above := 0.0, mean
	for range 60 {
		law.lo = (below + above) / 2
		if law.lo*law.moment(2)/law.moment(1) < mean {
			below = law.lo
		} else {
			above = law.lo
		}
	}
	return law
}

// moment returns the integral of t^(k-1-exponent) from 1 to hi/lo.
func (l powerLaw) moment(k float64) float64 {
	span := math.Log(l.hi / l.lo)
	if e := k - l.exponent; e != 0 {
		return math.Expm1(e*span) / e
	}
	return span
}

// sampler returns a function that draws whole numbers with the law's mean.
func (l powerLaw) sampler() func(*rand.Rand) int {
	mass, e := l.moment(1), 1-l.exponent
	return func(rng *rand.Rand) int {
		t := rng.Float64() * mass
		if e != 0 {
			t = math.Log1p(e*t) / e
		}
		return min(roundFair(rng, l.lo*math.Exp(t)), int(l.hi))
	}
}

// draw returns n draws from the law.
func (l powerLaw) draw(n int, seed uint64, p purpose, threads int) []int32 {
	values, next := make([]int32, n), l.sampler()
	par.Ranges(threads, n, nodeGrain, func(_, lo, hi int) {
		rng := stream(seed, p, lo)
		for i := lo; i < hi; i++ {
			values[i] = int32(next(rng))
		}
	})
	return values
}
