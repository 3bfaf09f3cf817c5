package kernel

const (
	// segment is the most entries summed in one run. Longer rows are summed in two
	// levels, which keeps float32 accurate on hubs.
	segment = 128
	// warmRun rows of x are warmed at once: few enough to stay in the nearest cache.
	warmRun = 256
)

// warm stands in for the prefetch that Go lacks. It reads one value from each row of x that
// columns name, once they are shifted right, in a loop so short that the processor has dozens
// of misses under way at once. The result only keeps the reads alive.
//
//go:noinline
func warm[E Float | Half](x []E, stride int, columns []uint32, shift uint) (sum E) {
	for _, c := range columns {
		sum += x[int(c>>(shift&31))*stride]
	}
	return sum
}

// warmFrom warms the rows that the entries from cold to end name, and a run of those that
// follow, up to last. It returns the first entry that is still cold.
func warmFrom[E Float | Half](x []E, stride int, columns []uint32, cold, end, last int64) int64 {
	next := min(max(end, cold+warmRun), last)
	warm(x, stride, columns[cold:next], 0)
	return next
}

func (m *Sparse[T]) multiplyGo(dst, x []T, r Recurrence[T], lo, hi int) {
	out, in, self, prev := rowsOf(dst), rowsOf(x), rowsOf(r.Self), rowsOf(r.Prev)
	b, c := T(r.B), T(r.C)
	cold, last := m.Offsets[lo], m.Offsets[hi]
	for i := lo; i < hi; i++ {
		first, end := m.Offsets[i], m.Offsets[i+1]
		if m.Scattered && cold < end {
			cold = warmFrom(x, Width, m.Columns, cold, end, last)
		}
		s0, s1, s2, s3, s4, s5, s6, s7 := m.gather(in, first, min(first+segment, end))
		for k := first + segment; k < end; k += segment {
			t0, t1, t2, t3, t4, t5, t6, t7 := m.gather(in, k, min(k+segment, end))
			s0, s1, s2, s3, s4, s5, s6, s7 = s0+t0, s1+t1, s2+t2, s3+t3, s4+t4, s5+t5, s6+t6, s7+t7
		}
		a := T(r.A)
		if m.Scale != nil {
			a *= m.Scale[i]
		}
		s0, s1, s2, s3, s4, s5, s6, s7 = a*s0, a*s1, a*s2, a*s3, a*s4, a*s5, a*s6, a*s7
		if r.Self != nil {
			y, z := &self[i], &prev[i]
			s0, s1, s2, s3 = s0+b*y[0]+c*z[0], s1+b*y[1]+c*z[1], s2+b*y[2]+c*z[2], s3+b*y[3]+c*z[3]
			s4, s5, s6, s7 = s4+b*y[4]+c*z[4], s5+b*y[5]+c*z[5], s6+b*y[6]+c*z[6], s7+b*y[7]+c*z[7]
		}
		d := &out[i-lo]
		d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7] = s0, s1, s2, s3, s4, s5, s6, s7
	}
}

// gather sums the rows of x that entries lo to hi-1 name.
func (m *Sparse[T]) gather(x [][Width]T, lo, hi int64) (s0, s1, s2, s3, s4, s5, s6, s7 T) {
	columns := m.Columns[lo:hi]
	if m.Values == nil {
		for _, c := range columns {
			y := &x[c]
			s0, s1, s2, s3 = s0+y[0], s1+y[1], s2+y[2], s3+y[3]
			s4, s5, s6, s7 = s4+y[4], s5+y[5], s6+y[6], s7+y[7]
		}
		return s0, s1, s2, s3, s4, s5, s6, s7
	}
	for k, w := range m.Values[lo:hi] {
		y := &x[columns[k]]
		s0, s1, s2, s3 = s0+w*y[0], s1+w*y[1], s2+w*y[2], s3+w*y[3]
		s4, s5, s6, s7 = s4+w*y[4], s5+w*y[5], s6+w*y[6], s7+w*y[7]
	}
	return s0, s1, s2, s3, s4, s5, s6, s7
}

func addTileGo[T Float](dst, x []T, entries []uint32, values []T) {
	out, in := rowsOf(dst), rowsOf(x)
	for lo := 0; lo < len(entries); lo += warmRun {
		run := entries[lo:min(lo+warmRun, len(entries))]
		warm(x, Width, run, tileRowBits)
		if values == nil {
			addEntries(out, in, run)
		} else {
			addWeightedEntries(out, in, run, values[lo:])
		}
	}
}

func addEntries[T Float](dst, x [][Width]T, entries []uint32) {
	for _, e := range entries {
		d, y := &dst[e%TileRows], &x[e/TileRows]
		d[0], d[1], d[2], d[3] = d[0]+y[0], d[1]+y[1], d[2]+y[2], d[3]+y[3]
		d[4], d[5], d[6], d[7] = d[4]+y[4], d[5]+y[5], d[6]+y[6], d[7]+y[7]
	}
}

func addWeightedEntries[T Float](dst, x [][Width]T, entries []uint32, values []T) {
	for k, w := range values[:len(entries)] {
		d, y := &dst[entries[k]%TileRows], &x[entries[k]/TileRows]
		d[0], d[1], d[2], d[3] = d[0]+w*y[0], d[1]+w*y[1], d[2]+w*y[2], d[3]+w*y[3]
		d[4], d[5], d[6], d[7] = d[4]+w*y[4], d[5]+w*y[5], d[6]+w*y[6], d[7]+w*y[7]
	}
}
