package csrfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sort"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Tally holds what can only be checked over all rows. Add up the tallies of
// ranges that cover the graph, letting the sums wrap, and pass them to Verify.
type Tally struct{ Loops, Skew uint64 }

// Verify checks the tally of all rows: that the header counts the self-loops
// rightly, and that an undirected graph is symmetric.
func (h Header) Verify(t Tally) error {
	if t.Loops != uint64(h.Loops) {
		return damaged("it has %d self-loops, but its header says %d", t.Loops, h.Loops)
	}
	if t.Skew != 0 {
		return damaged("it is marked undirected, but its matrix is not symmetric")
	}
	return nil
}

// Memory returns the bytes that the whole graph takes once it is read.
func (f *File) Memory() int64 {
	size := f.rowBytes(f.Nodes, f.Entries)
	if f.Named {
		size += 8*int64(f.Nodes) + f.chunks[len(f.chunks)-1].text
	}
	return size
}

func (h Header) rowBytes(rows int, entries int64) int64 {
	return 8*int64(rows+1) + entries*int64(4+8*rawcsr.Bit(h.Weighted))
}

// Read decodes and checks the whole graph.
func (f *File) Read(ctx context.Context, threads int) (*Graph, error) {
	m, tally, err := f.ReadRows(ctx, 0, f.Nodes, threads)
	if err != nil {
		return nil, err
	}
	if err := f.Verify(tally); err != nil {
		return nil, err
	}
	names, err := f.ReadNames(ctx, 0, f.Nodes, threads)
	if err != nil {
		return nil, err
	}
	return &Graph{Matrix: *m, Directed: f.Directed, Left: f.Left, Names: names, First: f.First}, nil
}

// covering returns the chunks that hold rows lo to hi-1, and the one after.
func (f *File) covering(lo, hi int) ([]chunk, error) {
	if lo < 0 || lo > hi || hi > f.Nodes {
		return nil, fmt.Errorf("rows %d to %d lie outside %d nodes", lo, hi, f.Nodes)
	}
	if lo == hi {
		return []chunk{{row: lo}}, nil
	}
	first := sort.Search(len(f.chunks), func(i int) bool { return f.chunks[i].row > lo }) - 1
	last := sort.Search(len(f.chunks), func(i int) bool { return f.chunks[i].row >= hi })
	return f.chunks[first : last+1], nil
}

// decodeAll calls decode, in parallel, on one section of each chunk but the
// last. It returns the error of the first chunk that has one.
func (f *File) decodeAll(ctx context.Context, chunks []chunk, kind, threads int, decode func(i int, plain []byte, lengths []uint32) error) error {
	errs, bufs := make([]error, len(chunks)-1), make([]scratch, par.Threads(threads))
	var failed atomic.Int64 // 1 + a chunk that failed
	par.For(threads, len(errs), func(worker, i int) {
		if at := failed.Load(); at > 0 && at <= int64(i) || ctx.Err() != nil {
			return
		}
		buf := &bufs[worker]
		plain, err := f.load(chunks[i].sections[kind], buf)
		if err == nil {
			// Both kinds of section start with a length for each row.
			buf.lengths = resize(buf.lengths, chunks[i+1].row-chunks[i].row)
			if plain, err = cutInts(buf.lengths, plain); err == nil {
				err = decode(i, plain, buf.lengths)
			}
			if err != nil {
				err = damaged("the chunk at byte %d: %w", chunks[i].sections[kind].at, err)
			}
		}
		if errs[i] = err; err != nil {
			failed.Store(int64(i) + 1)
		}
	})
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// accumulate writes the running sums of lengths, from start, and checks that
// they finish at end.
func accumulate(sums []int64, lengths []uint32, start, end int64) error {
	for i, length := range lengths {
		start += int64(length)
		sums[i] = start
	}
	if start != end {
		return errors.New("its lengths do not add up to what the index says")
	}
	return nil
}

// rebase subtracts base from each element.
func rebase(s []int64, base int64) {
	if base != 0 {
		for i := range s {
			s[i] -= base
		}
	}
}

// ReadRows decodes rows lo to hi-1, reading only the chunks that hold them. Row
// i of the result is node lo+i, and its columns number all the nodes. Each row is
// checked; see Tally for the rest.
func (f *File) ReadRows(ctx context.Context, lo, hi, threads int) (*rawcsr.Matrix, Tally, error) {
	chunks, err := f.covering(lo, hi)
	if err != nil {
		return nil, Tally{}, err
	}
	base, end := chunks[0], chunks[len(chunks)-1]
	rows, entries := end.row-base.row, end.entry-base.entry
	if err := f.prove(ctx, chunks[:len(chunks)-1], rowsSection, f.rowBytes(rows, entries)); err != nil {
		return nil, Tally{}, err
	}
	m := &rawcsr.Matrix{Cols: f.Nodes, Offsets: rawcsr.Make[int64](rows + 1), Columns: rawcsr.Make[uint32](int(entries))}
	if f.Weighted {
		m.Values = rawcsr.Make[float64](int(entries))
	}
	var loops, skew atomic.Uint64
	err = f.decodeAll(ctx, chunks, rowsSection, threads, func(i int, plain []byte, lengths []uint32) error {
		c := chunks[i]
		from, to := c.entry-base.entry, chunks[i+1].entry-base.entry
		if err := accumulate(m.Offsets[1+c.row-base.row:], lengths, from, to); err != nil {
			return err
		}
		d := rowDecoder{Header: f.Header, row: c.row, lengths: lengths, columns: m.Columns[from:to]}
		if f.Weighted {
			d.values = m.Values[from:to]
		}
		tally, err := d.decode(plain, lo, hi)
		loops.Add(tally.Loops)
		skew.Add(tally.Skew)
		return err
	})
	if err != nil {
		return nil, Tally{}, err
	}

	m.Offsets = m.Offsets[lo-base.row : hi-base.row+1]
	from, to := m.Offsets[0], m.Offsets[hi-lo]
	rebase(m.Offsets, from)
	m.Columns = m.Columns[from:to]
	if f.Weighted {
		m.Values = m.Values[from:to]
	}
	return m, Tally{loops.Load(), skew.Load()}, nil
}

// rowDecoder decodes the rows of one chunk into their final place.
type rowDecoder struct {
	Header
	row     int
	lengths []uint32
	columns []uint32
	values  []float64
}

// decode returns the tally of the chunk's rows from lo to hi-1.
func (d *rowDecoder) decode(plain []byte, lo, hi int) (t Tally, err error) {
	if plain, err = cutInts(d.columns, plain); err == nil && d.Weighted {
		plain, err = cutFloats(d.values, plain)
	}
	if err != nil || len(plain) > 0 {
		return t, errPlanes
	}
	at, lead := 0, uint32(d.row)
	for i, length := range d.lengths {
		if length == 0 {
			continue
		}
		u, row := d.row+i, d.columns[at:at+int(length)]
		var values []float64
		if d.Weighted {
			values = d.values[at : at+len(row)]
		}
		at += len(row)
		if len(row) > d.Nodes {
			return t, fmt.Errorf("row %d has more entries than there are nodes", u)
		}
		lead += row[0]>>1 ^ -(row[0] & 1)
		last, loops := sumGaps(row, lead, uint64(u))
		if last >= uint64(d.Nodes) {
			return t, fmt.Errorf("row %d: column %d lies outside %d nodes", u, last, d.Nodes)
		}
		if d.Weighted || d.Left > 0 {
			if err := rawcsr.CheckSorted(u, row, values, d.Nodes, d.Left); err != nil {
				return t, err
			}
		}
		if u >= lo && u < hi {
			t.Loops += loops
			if !d.Directed {
				t.Skew += rawcsr.Skew(u, row, values)
			}
		}
	}
	return t, nil
}

// sumGaps turns the gaps of row u into columns, from the first. The sum is kept
// in 64 bits, so if the last column is in range then all are, and they rise.
func sumGaps(row []uint32, first uint32, u uint64) (last, loops uint64) {
	last = uint64(first) - 1
	row[0] = 0
	for k, gap := range row {
		last += uint64(gap) + 1
		row[k] = uint32(last)
		loops += uint64(rawcsr.Bit(last == u))
	}
	return last, loops
}

// ReadNames decodes the names of nodes lo to hi-1. If the file has no names, the
// result has nil Ends.
func (f *File) ReadNames(ctx context.Context, lo, hi, threads int) (Names, error) {
	chunks, err := f.covering(lo, hi)
	if err != nil || !f.Named {
		return Names{}, err
	}
	base, end := chunks[0], chunks[len(chunks)-1]
	rows, size := int64(end.row-base.row), end.text-base.text
	if err := f.prove(ctx, chunks[:len(chunks)-1], namesSection, 8*rows+size); err != nil {
		return Names{}, err
	}
	n := Names{Text: make([]byte, size), Ends: make([]int64, rows)}
	err = f.decodeAll(ctx, chunks, namesSection, threads, func(i int, text []byte, lengths []uint32) error {
		from, to := chunks[i].text-base.text, chunks[i+1].text-base.text
		if int64(len(text)) != to-from {
			return errPlanes
		}
		copy(n.Text[from:to], text)
		return accumulate(n.Ends[chunks[i].row-base.row:], lengths, from, to)
	})
	if err != nil {
		return Names{}, err
	}
	from, to := n.start(lo-base.row), n.start(hi-base.row)
	n = Names{Text: n.Text[from:to], Ends: n.Ends[lo-base.row : hi-base.row]}
	rebase(n.Ends, from)
	return n, nil
}

// Split divides the rows into parts ranges of about equal work, where a row costs
// its entries plus rowCost. Range p is rows bounds[p] to bounds[p+1]-1, and may be
// empty. Split reads the index, and only those chunks that a bound falls in.
func (f *File) Split(ctx context.Context, parts int, rowCost int64) (bounds []int, err error) {
	if parts < 1 || rowCost < 0 {
		return nil, fmt.Errorf("cannot split into %d parts at a cost of %d a row", parts, rowCost)
	}
	before := func(c chunk) int64 { return c.entry + rowCost*int64(c.row) }
	total := before(f.chunks[len(f.chunks)-1])
	bounds = make([]int, parts+1)
	bounds[parts] = f.Nodes
	for p := 1; p < parts && total > 0; p++ {
		goal := total/int64(parts)*int64(p) + total%int64(parts)*int64(p)/int64(parts)
		i := sort.Search(len(f.chunks), func(i int) bool { return before(f.chunks[i]) > goal }) - 1
		if err := f.prove(ctx, f.chunks[i:i+1], rowsSection, f.chunks[i].sections[rowsSection].size); err != nil {
			return nil, err
		}
		err := f.decodeAll(ctx, f.chunks[i:i+2], rowsSection, 1, func(_ int, _ []byte, lengths []uint32) error {
			row, work := f.chunks[i].row, before(f.chunks[i])
			for _, length := range lengths {
				cost := int64(length) + rowCost
				if work+cost/2 >= goal {
					break
				}
				row, work = row+1, work+cost
			}
			bounds[p] = row
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return bounds, nil
}
