package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

// diffusion finds the communities that are expanders, which no split can improve.
//
// Splitting S from community C gains only if cut(S) < γ vol(S) vol(C∖S) / 2m, which is
// impossible when the Laplacian of C, scaled by the degrees, has a gap of γ vol(C) / 2m.
// The gap shows in how fast random values even out when each node in turn takes the mean
// of its neighbours in the community. A few neighbours, drawn by weight, serve as well as
// all: on average they cross a cut as often.
type diffusion struct {
	*search
	*level
	ranks comm.Comm
	halo  Halo // nil in a single process
	tests []gapTest
	// test holds the index of each node's test, or untested.
	test    []uint8
	sources [][sourceCount]uint32 // the neighbours that each node reads
	values  []float32
}

const untested = 255

// gapTest is the state of one community's test.
type gapTest struct {
	label          int32
	nodes          float64
	share          float64 // of the graph's volume
	inside         float64 // the share of its nodes' edges that stay in it
	mean, variance float64
	// reach is how far from the mean a value may lie before it is set aside. A few nodes
	// that hang loosely from an expander would otherwise hide how the rest evens out.
	reach        float64
	open, passed bool
}

// firstVariance is the variance of the values at the start, which are uniform in ±1.
const firstVariance = 1.0 / 3

// newDiffusion prepares to test the largest of the communities, whose sizes and shares of
// the volume are given. labels covers the ghosts too.
func (s *search) newDiffusion(l *level, labels []int32, sizes, shares []float64, ranks comm.Comm, halo Halo) *diffusion {
	d := &diffusion{search: s, level: l, ranks: ranks, halo: halo}
	for c, share := range shares {
		if sizes[c] >= leastTestedNodes {
			d.tests = append(d.tests, gapTest{label: int32(c), nodes: sizes[c], share: share, variance: firstVariance, reach: 1, open: true})
		}
	}
	slices.SortStableFunc(d.tests, func(a, b gapTest) int { return cmp.Compare(b.share, a.share) })
	d.tests = d.tests[:min(len(d.tests), untested)]
	index := slices.Repeat([]uint8{untested}, len(shares))
	for k, t := range d.tests {
		index[t.label] = uint8(k)
	}
	d.test, d.values = take[uint8](&s.arena, len(labels)), take[float32](&s.arena, len(labels))
	seed := s.random.next()
	s.eachRange(len(labels), func(lo, hi int) {
		r := random(seed + uint64(lo))
		for i := lo; i < hi; i++ {
			d.test[i], d.values[i] = index[labels[i]], float32(2*(r.uniform()-0.5))
		}
	})
	d.send(0, 1)
	d.drawSources()
	return d
}

// send gives other ranks the values in one of so many parts of the rows.
func (d *diffusion) send(part, parts int) {
	if d.halo != nil {
		d.halo.FillPart(pages.Bytes(d.values), 4, part, parts)
	}
}

// sumByTest adds up three numbers for each test, over ranges of the nodes and over the ranks.
func (d *diffusion) sumByTest(add func(lo, hi int, sums *[untested + 1][3]float64)) (total []float64) {
	grain := max(nodeGrain, par.Count(d.nodes(), mostTasks))
	tasks := make([][][3]float64, par.Count(d.nodes(), grain))
	par.Ranges(d.threads, d.nodes(), grain, func(_, lo, hi int) {
		var sums [untested + 1][3]float64
		add(lo, hi, &sums)
		tasks[lo/grain] = slices.Clone(sums[:len(d.tests)])
	})
	total = make([]float64, 3*len(d.tests))
	for _, sums := range tasks {
		for k := range total {
			total[k] += sums[k/3][k%3]
		}
	}
	d.ranks.Sum(total)
	return total
}

// run sweeps until every test is closed, and returns the share of the volume that has passed.
func (d *diffusion) run() float64 {
	next := take[float32](&d.arena, par.Count(d.nodes(), diffusionSteps))
	for sweeps := 0; sweeps < mostDiffusionSweeps && !d.stopped(); sweeps++ {
		open, passed := d.shares()
		if open == 0 || open+passed < leastCoreShare {
			break
		}
		least := leastGap
		if sweeps >= earlySweeps {
			least = lateGap
		}
		d.sweep(next)
		moments := d.sumByTest(d.addMoments)
		for k := range d.tests {
			d.tests[k].judge(moments[3*k], moments[3*k+1], moments[3*k+2], max(least, d.resolution*d.tests[k].share))
		}
	}
	_, passed := d.shares()
	return passed
}

// shares returns the shares of the volume whose tests are open, and have passed.
func (d *diffusion) shares() (open, passed float64) {
	for _, t := range d.tests {
		open += keepIf(t.open, t.share)
		passed += keepIf(t.passed, t.share)
	}
	return open, passed
}

// sweep gives each node the mean of its sources, a slice of the graph at a time.
func (d *diffusion) sweep(next []float32) {
	for step := range diffusionSteps {
		base := min(step*len(next), d.nodes())
		sources := d.sources[base:min(base+len(next), d.nodes())]
		par.Ranges(d.threads, len(sources), nodeGrain/4, func(_, lo, hi int) {
			values, next := d.values, next[lo:hi]
			for k := range next {
				s := &sources[lo+k]
				next[k] = (values[s[0]] + values[s[1]] + (values[s[2]] + values[s[3]])) / sourceCount
			}
		})
		parallelCopy(d.search, d.values[base:], next[:len(sources)])
		d.send(step, diffusionSteps)
	}
}

// addMoments counts a sample of the values within reach, and adds up their distances from
// the mean and the squares of those.
func (d *diffusion) addMoments(lo, hi int, sums *[untested + 1][3]float64) {
	const stride = 3
	for i := lo; i < hi; i += stride {
		if x, near := d.deviation(i); near {
			sum := &sums[d.test[i]]
			sum[0]++
			sum[1] += x
			sum[2] += float64(x * x)
		}
	}
}

// deviation returns the distance of a node's value from its community's mean, and whether
// that is tested and within reach.
func (d *diffusion) deviation(i int) (x float64, near bool) {
	if d.test[i] == untested {
		return 0, false
	}
	t := &d.tests[d.test[i]]
	x = float64(d.values[i]) - t.mean
	return x, math.Abs(x) <= t.reach
}

// inCore reports whether a node belongs to an expander.
func (d *diffusion) inCore(i int) bool {
	_, near := d.deviation(i)
	return near && d.tests[d.test[i]].passed && d.start[i] < d.end[i]
}

// judge closes a test when its values have evened out, or do so too slowly.
func (t *gapTest) judge(count, sum, squares, leastGap float64) {
	if !t.open {
		return
	}
	shift := sum / count
	variance := max(squares/count-float64(shift*shift), 0)
	// A sweep in place shrinks a mode as two steps of the walk do, and so its
	// variance by the fourth power of its eigenvalue.
	gap := (1 - math.Sqrt(math.Sqrt(variance/t.variance))) * t.inside
	// A slow mode starts with about 1/nodes of the variance, and with less than ε² of
	// that with a chance of about ε.
	even := missedCuts * missedCuts * firstVariance / t.nodes
	t.mean, t.variance, t.reach = t.mean+shift, variance, outlierDeviations*math.Sqrt(max(variance, even))
	t.passed = gap >= leastGap && variance < even
	t.open = gap >= leastGap && !t.passed
}
