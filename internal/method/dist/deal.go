package dist

import (
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/sparsemat"
)

// Hand is a part of the graph that one rank holds whole, to work on alone.
type Hand struct {
	// Graph has the nodes that were dealt to this rank, in their order.
	Graph *sparsemat.Graph
	shard *Shard
	// sent lists the own rows that went to each rank, and the nodes that came from
	// rank r start at starts[r].
	sent   [][]uint32
	starts []int
}

// Deal sends each own row to the rank that to names, or nowhere if that is negative.
// Neighbours must go to the same rank.
func (s *Shard) Deal(to func(row int) int) *Hand {
	w, g := s.world, s.Graph
	h := &Hand{shard: s, sent: make([][]uint32, w.Size()), starts: make([]int, w.Size()+1)}
	lengths := make([][]int64, w.Size())
	for i := range s.Rows {
		if r := to(i); r >= 0 {
			h.sent[r], lengths[r] = append(h.sent[r], uint32(i)), append(lengths[r], g.Offsets[i+1]-g.Offsets[i])
		}
	}
	offsets := []int64{0}
	for r, list := range exchange(w, lengths) {
		offsets = append(offsets, list...)
		h.starts[r+1] = len(offsets) - 1
	}
	rawcsr.Accumulate(offsets)
	numbers, places := make([]int32, len(offsets)-1), make([]int32, s.slots())
	for i := range numbers {
		numbers[i] = int32(i)
	}
	h.Return(places, numbers)
	fill(s.halo, places)

	columns, values := make([][]uint32, w.Size()), make([][]float64, w.Size())
	for r, rows := range h.sent {
		var entries int64
		for _, length := range lengths[r] {
			entries += length
		}
		if columns[r] = make([]uint32, 0, entries); g.Values != nil {
			values[r] = make([]float64, 0, entries)
		}
		for _, i := range rows {
			row, weights := g.Row(int(i))
			for _, v := range row {
				columns[r] = append(columns[r], uint32(places[v]))
			}
			values[r] = append(values[r], weights...)
		}
	}
	h.Graph = &sparsemat.Graph{CSR: sparsemat.CSR{
		Cols: len(numbers), Offsets: offsets,
		Columns: slices.Concat(exchange(w, columns)...), Values: slices.Concat(exchange(w, values)...),
	}}
	return h
}

// Carry takes a value for each own row, and returns one for each node of the hand.
func Carry[T element](h *Hand, values []T) []T {
	out := make([][]T, len(h.sent))
	for r, rows := range h.sent {
		out[r] = gather(make([]T, len(rows)), values, rows)
	}
	return slices.Concat(exchange(h.shard.world, out)...)
}

// Return takes a label for each node of the hand, and sets dst at the own rows that
// were dealt.
func (h *Hand) Return(dst, labels []int32) {
	out := make([][]int32, len(h.sent))
	for r := range out {
		out[r] = labels[h.starts[r]:h.starts[r+1]]
	}
	for r, list := range exchange(h.shard.world, out) {
		for k, label := range list {
			dst[h.sent[r][k]] = label
		}
	}
}
