package affinity

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

const (
	// writeRun rows are formatted as one task, and writeTasks of those between writes.
	writeRun, writeTasks = 256, 32
)

// WriteThresholded writes the matrix with its negative entries set to 0, as a
// symmetric Matrix Market file whose rows count from 1, and reports whether it is
// exact. So does a comment in the file. threads limits the threads used; 0 means
// every core.
//
// It is exact up to 3,000 rows. Past that the positive entries are too many, and it
// keeps those on the diagonal, those on the graph's edges, and each row's 16 largest
// towards a sample of rows. The entries that it keeps have their true values.
func (e *Expansion) WriteThresholded(ctx context.Context, w io.Writer, threads int) (exact bool, err error) {
	n := e.d.Rows()
	exact = n <= paper.ExactLimit
	note := "exact: every positive entry"
	partners := func(dst []uint32, i int) []uint32 {
		for j := range i + 1 {
			dst = append(dst, uint32(j))
		}
		return dst
	}
	if !exact {
		note = fmt.Sprintf("sparse: the positive entries on the diagonal and the edges, and each row's %d largest towards a sample of rows", kernel.Keep)
		if partners, err = e.sparsePartners(ctx, threads); err != nil {
			return false, err
		}
	}
	// entries passes fn the positive entries of the rows of one task.
	entries := func(task int, fn func(i, j int, v float64)) {
		var row []uint32
		for i := task * writeRun; i < min(n, (task+1)*writeRun) && ctx.Err() == nil; i++ {
			row = partners(row[:0], i)
			for _, j := range row {
				if v := e.At(i, int(j)); v > 0 {
					fn(max(i, int(j)), min(i, int(j)), v)
				}
			}
		}
	}
	counts, total := make([]int, par.Count(n, writeRun)), 0
	par.For(threads, len(counts), func(_, task int) { entries(task, func(int, int, float64) { counts[task]++ }) })
	for _, count := range counts {
		total += count
	}

	out, texts := bufio.NewWriter(w), make([][]byte, writeTasks)
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real symmetric\n%% terms %+q of the %s matrix, thresholded\n%% %s\n%d %d %d\n",
		e.terms, e.d.matrix, note, n, n, total)
	for first := 0; first < len(counts); first += writeTasks {
		texts = texts[:min(writeTasks, len(counts)-first)]
		par.For(threads, len(texts), func(_, t int) {
			text := texts[t][:0]
			entries(first+t, func(i, j int, v float64) {
				text = append(strconv.AppendInt(text, int64(i+1), 10), ' ')
				text = append(strconv.AppendInt(text, int64(j+1), 10), ' ')
				text = append(strconv.AppendFloat(text, v, 'g', 9, 64), '\n')
			})
			texts[t] = text
		})
		if err := ctx.Err(); err != nil {
			return exact, err
		}
		for _, text := range texts {
			if _, err := out.Write(text); err != nil {
				return exact, err
			}
		}
	}
	return exact, out.Flush()
}

// sparsePartners returns a function that appends the rows that row i keeps an entry
// with. It lists each pair for only one of its two rows.
func (e *Expansion) sparsePartners(ctx context.Context, threads int) (func(dst []uint32, i int) []uint32, error) {
	g, err := e.d.edges()
	if err != nil {
		return nil, err
	}
	nearest := e.nearestAnchors(threads)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	of := func(i uint32) []uint32 { return nearest[int(i)*kernel.Keep:][:kernel.Keep] }
	return func(dst []uint32, row int) []uint32 {
		i := uint32(row)
		neighbours, _ := g.Row(row)
		below, _ := slices.BinarySearch(neighbours, i)
		dst = append(append(dst, neighbours[:below]...), i)
		for _, j := range of(i) {
			if _, linked := slices.BinarySearch(neighbours, j); !linked && (j < i || j > i && !slices.Contains(of(j), i)) {
				dst = append(dst, j)
			}
		}
		return dst
	}, nil
}

// nearestAnchors returns, for each row, the kernel.Keep sampled rows with which it has
// the largest positive entries. Where it has fewer, the row itself fills in.
func (e *Expansion) nearestAnchors(threads int) []uint32 {
	n, k := e.d.Rows(), max(1, len(e.weights))
	lengths := make([]float32, n)
	for i := range lengths {
		for c, u := range e.row(i) {
			lengths[i] += float32(u * u * math.Abs(e.weights[c]) / e.scale)
		}
	}
	sample := lowrank.Anchors(lengths)
	anchors := make([]float32, max(1, len(sample))*k)
	for a, i := range sample {
		for c, u := range e.row(i) {
			anchors[a*k+c] = float32(u * e.weights[c] / e.scale)
		}
	}
	load := func(dst []float32, i int) {
		for c, u := range e.row(i) {
			dst[c*kernel.Lanes] = float32(u)
		}
	}
	nearest := make([]uint32, n*kernel.Keep)
	lowrank.Nearest(comm.Whole(n, threads), anchors, k, load, func(i int, found *[kernel.Keep]uint32, entries *[kernel.Keep]float32) {
		for rank, entry := range entries {
			partner := i
			if entry > 0 {
				partner = sample[found[rank]]
			}
			nearest[i*kernel.Keep+rank] = uint32(partner)
		}
	})
	return nearest
}
