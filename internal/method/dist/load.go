package dist

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/sparsemat"
)

// rowCost is the work of a row beside that of one entry: each has its part of the
// basis to orthogonalise.
const rowCost = 16

// Load reads this rank's rows of a .csr.zst or .csr file. The ranks' ranges follow
// each other and hold about equal work. Some may be empty.
func Load(ctx context.Context, w *World, path string, threads int) (*Shard, error) {
	p, err := readPart(ctx, w, path, threads)
	if err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		err = fmt.Errorf("%s: %w", path, err)
	}
	if err := w.Agree(err); err != nil {
		return nil, err
	}
	if err := w.Agree(p.verify(w)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s := newShard(w, p.bounds, threads, p.rows)
	s.Graph.Directed, s.Graph.Left, s.Graph.Names, s.loopless = p.Directed, p.Left, p.names, p.Loops == 0
	s.name = func(node int) string { return nameOf(ctx, path, node) }
	return s, nil
}

// part is what one rank reads.
type part struct {
	csrfile.Header
	bounds []int
	rows   *rawcsr.Matrix
	names  sparsemat.Names
	tally  csrfile.Tally
}

// withFile calls fn on a file that can be read in parts.
func withFile(ctx context.Context, path string, fn func(*csrfile.File) error) error {
	unfit := errors.New("ranks read their own rows, which needs a .csr.zst or .csr file as 'ssbig convert' writes it")
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return unfit
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	head := make([]byte, csrfile.SniffSize)
	if _, err := file.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !csrfile.Sniff(head) {
		return unfit
	}
	f, err := csrfile.Open(ctx, file, info.Size())
	if err != nil {
		return err
	}
	return fn(f)
}

func readPart(ctx context.Context, w *World, path string, threads int) (*part, error) {
	p := new(part)
	return p, withFile(ctx, path, func(f *csrfile.File) (err error) {
		p.Header = f.Header
		if p.bounds, err = f.Split(ctx, w.Size(), rowCost); err != nil {
			return err
		}
		lo, hi := p.bounds[w.Rank()], p.bounds[w.Rank()+1]
		if p.rows, p.tally, err = f.ReadRows(ctx, lo, hi, threads); err != nil {
			return err
		}
		p.names, err = readNames(ctx, f, lo, hi, threads)
		return err
	})
}

func readNames(ctx context.Context, f *csrfile.File, lo, hi, threads int) (sparsemat.Names, error) {
	packed, err := f.ReadNames(ctx, lo, hi, threads)
	if err != nil || !f.Named {
		return sparsemat.NumberedFrom(f.First + int64(lo)), err
	}
	text, names, start := string(packed.Text), make([]string, len(packed.Ends)), int64(0)
	for i, end := range packed.Ends {
		names[i], start = text[start:end], end
	}
	return sparsemat.NamesOf(names), nil
}

// nameOf reads a node's name for a message, or failing that gives its number.
func nameOf(ctx context.Context, path string, node int) string {
	var names sparsemat.Names
	if withFile(ctx, path, func(f *csrfile.File) (err error) {
		names, err = readNames(ctx, f, node, node+1, 1)
		return err
	}) != nil {
		return "#" + strconv.Itoa(node)
	}
	return names.At(0)
}

// verify makes the checks that need all rows. Machines with disks of their own may
// even hold different files under one name.
func (p *part) verify(w *World) error {
	mine := []int64{int64(p.tally.Loops), int64(p.tally.Skew), int64(p.Nodes), p.Entries,
		int64(p.Left), int64(rawcsr.Bit(p.Directed)), int64(rawcsr.Bit(p.Weighted))}
	for _, bound := range p.bounds {
		mine = append(mine, int64(bound))
	}
	var total csrfile.Tally
	for _, theirs := range exchange(w, slices.Repeat([][]int64{mine}, w.Size())) {
		if !slices.Equal(theirs[2:], mine[2:]) {
			return errors.New("the ranks see different files under this name")
		}
		total.Loops += uint64(theirs[0])
		total.Skew += uint64(theirs[1])
	}
	return p.Verify(total)
}
