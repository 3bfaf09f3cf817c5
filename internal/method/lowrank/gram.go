package lowrank

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// gramEntry is an entry in a row of ZᵀZ.
type gramEntry struct {
	column uint32
	value  float32
}

// gram returns S·ZᵀZ·S, estimated from the sample, and the scaling S, which divides each
// column of Z by the root of its sum. It is symmetric to float32's rounding.
func (t *Thresholded) gram() (*linop.Matrix, []float64) {
	n, threads := t.anchors.Count(), t.sampleThreads()
	rows, scale := make([][]gramEntry, n), make([]float64, n)
	par.For(threads, classes, func(_, class int) {
		dense, entries := make([]float32, n), make([]gramEntry, n)
		for place, users := range t.users(class) {
			a := class*n/classes + place
			if sum := t.addRows(dense, users, class); sum > 0 {
				scale[a] = 1 / math.Sqrt(sum)
			}
			rows[a] = slices.Clone(takePositive(entries, dense))
		}
	})
	m := &linop.Matrix{Span: comm.Whole(n, threads), Offsets: make([]int64, n+1)}
	for a, row := range rows {
		m.Offsets[a+1] = m.Offsets[a] + int64(len(row))
	}
	m.Columns, m.Values = make([]uint32, m.Offsets[n]), make([]float64, m.Offsets[n])
	par.Ranges(threads, n, n/classes, func(_, lo, hi int) {
		for a := lo; a < hi; a++ {
			columns, values := m.Columns[m.Offsets[a]:], m.Values[m.Offsets[a]:]
			for k, e := range rows[a] {
				columns[k], values[k] = e.column, float64(e.value)*(scale[a]*scale[e.column])
			}
		}
	})
	return m, scale
}

// users lists, for each anchor of a class, the sampled rows that have an entry for it.
func (t *Thresholded) users(class int) [][]int32 {
	size := t.anchors.Count() / classes
	place := func(i int) int { return int(t.sample.Columns[i*classes+class]) - class*size }
	counts := make([]int, size)
	for i := range t.weights {
		counts[place(i)]++
	}
	users, room := make([][]int32, size), make([]int32, len(t.weights))
	for p, count := range counts {
		users[p], room = room[:0:count], room[count:]
	}
	for i := range t.weights {
		users[place(i)] = append(users[place(i)], int32(i))
	}
	return users
}

// addRows adds sampled rows to dense, each times its weight and its entry in a class. It
// returns the sum of those factors.
func (t *Thresholded) addRows(dense []float32, rows []int32, class int) (sum float64) {
	for _, i := range rows {
		columns, values := (*[classes]uint32)(t.sample.Columns[i*classes:]), (*[classes]float32)(t.sample.Values[i*classes:])
		factor := float32(t.weights[i]) * values[class]
		sum += float64(factor)
		for k := 0; k < classes; k += 4 {
			b, v := (*[4]uint32)(columns[k:]), (*[4]float32)(values[k:])
			dense[b[0]] += factor * v[0]
			dense[b[1]] += factor * v[1]
			dense[b[2]] += factor * v[2]
			dense[b[3]] += factor * v[3]
		}
	}
	return sum
}

// takePositive moves the positive elements of dense to the start of entries, and returns those.
func takePositive(entries []gramEntry, dense []float32) []gramEntry {
	count := 0
	for b, v := range dense {
		entries[count] = gramEntry{uint32(b), v}
		count += int(min(math.Float32bits(v), 1)) // no element is negative
	}
	clear(dense)
	return entries[:count]
}
