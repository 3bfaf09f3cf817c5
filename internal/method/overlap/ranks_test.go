package overlap

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// half is one of two processes, each of which holds half of the rows and has the
// other half as its ghosts.
type half struct {
	rank, rows int
	floats     *[2]chan []float64
	bytes      *[2]chan []byte
}

func swap[T any](rank int, inboxes *[2]chan []T, mine []T) []T {
	inboxes[1-rank] <- slices.Clone(mine)
	return <-inboxes[rank]
}

func (h half) Rank() int   { return h.rank }
func (h half) Size() int   { return 2 }
func (h half) Ghosts() int { return h.rows }

func (h half) Sum(x []float64) {
	for i, v := range swap(h.rank, h.floats, x) {
		x[i] += v
	}
}

func (h half) Max(x []float64) {
	for i, v := range swap(h.rank, h.floats, x) {
		x[i] = max(x[i], v)
	}
}

func (h half) Fill(data []byte, stride int) {
	copy(data[h.rows*stride:], swap(h.rank, h.bytes, data[:h.rows*stride]))
}

func TestTwoProcessesAgreeWithOne(t *testing.T) {
	const rows = 1500
	planted := datasets.PlantedOptions{Nodes: 2 * rows, Groups: 4, Mixing: 0.2, Overlap: 0.1}
	for sameParty, b := range map[bool]*datasets.Benchmark{
		false: must(datasets.Planted(t.Context(), planted)),
		true:  must(datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: planted})).SameParty(),
	} {
		opts := Options{Communities: b.Groups, SameParty: sameParty, Bipartite: sameParty, Threshold: DefaultThreshold}
		floats := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
		bytes := [2]chan []byte{make(chan []byte, 1), make(chan []byte, 1)}
		var parts [2][]Membership
		var wg sync.WaitGroup
		for rank := range 2 {
			h, first := half{rank, rows, &floats, &bytes}, rank*rows
			a := &linop.Matrix{Span: comm.Span{Comm: h, First: first, Rows: rows, Dim: 2 * rows}, Halo: h, Offsets: b.Graph.Offsets[first:][:rows+1]}
			for _, column := range b.Graph.Columns {
				a.Columns = append(a.Columns, (column+uint32(first))%(2*rows))
			}
			wg.Go(func() { parts[rank] = must(Find(t.Context(), a, b.Labels[first:][:rows], opts)) })
		}
		wg.Wait()
		got, want := slices.Concat(parts[:]...), find(t, b, opts)
		if len(want) < 2*rows+100 || !slices.EqualFunc(got, want, func(x, y Membership) bool {
			return x.Node == y.Node && x.Community == y.Community && math.Abs(float64(x.Strength-y.Strength)) < 1e-5
		}) {
			t.Errorf("same-party %t: two processes find %d memberships and one finds %d, or they differ", sameParty, len(got), len(want))
		}
	}
}
