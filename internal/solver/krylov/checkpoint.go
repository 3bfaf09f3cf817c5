package krylov

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// saver keeps a solve's checkpoints. A nil saver keeps none.
//
// Each process writes files of its own, numbered in sequence, and deletes one
// only when every process has written the next. So a kill at any moment leaves a
// number that all of them hold.
type saver struct {
	Checkpoint
	m        *linop.Matrix
	identity ident
	sequence int     // of the newest whole checkpoint, or 0
	saved    *header // its header, until it is restored
	next     time.Time
}

// ident tells one solve from another.
type ident struct {
	Matrix, Options string
}

// openSaver makes the folder and looks for a solve to resume.
func openSaver(m *linop.Matrix, opts *Options) (*saver, error) {
	if opts.Checkpoint.Dir == "" {
		return nil, nil
	}
	s := &saver{Checkpoint: opts.Checkpoint, m: m}
	s.identity = ident{
		Matrix: fingerprint(m),
		Options: fmt.Sprintf("top %d, bottom %d, tolerance %g, seed %d, processes %d, %s",
			opts.Top, opts.Bottom, opts.Tol, opts.Seed, m.Size(), s.Tag),
	}
	s.schedule(0)
	err := writable(s.Dir)
	own := slices.Max(append(sequences(s.Dir, m.Rank()), 0))
	common := []float64{-float64(own)}
	m.Max(common)
	s.sequence = -int(common[0])
	// A file that other processes lack is not resumed, but may be another solve's.
	var h *header
	if own > 0 && err == nil {
		if h, err = readHeader(s.path(cmp.Or(s.sequence, own))); s.sequence > 0 {
			s.saved = h
		}
	}
	if err == nil && h != nil {
		if h.Identity.Options != s.identity.Options {
			err = fmt.Errorf("it was saved with other options (%s): use another folder or empty it", h.Identity.Options)
		} else if h.Identity.Matrix != s.identity.Matrix {
			err = errors.New("it was saved for another graph or matrix: use another folder or empty it")
		}
	}
	return s, s.agree(err)
}

// writable makes a folder and finds out now whether files can be written in it.
func writable(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	probe, err := os.CreateTemp(dir, ".probe")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// agree fails in every process if it fails in one.
func (s *saver) agree(err error) error {
	if !comm.Any(s.m, err != nil) {
		return nil
	}
	if err == nil {
		err = errors.New("another process failed")
	}
	return fmt.Errorf("checkpoint %s: %w", s.Dir, err)
}

// fingerprint hashes the matrix's arrays or, if it has none, one of its products.
func fingerprint(m *linop.Matrix) string {
	arrays := [][]byte{pages.Bytes(m.Offsets), pages.Bytes(m.Columns), pages.Bytes(m.Values), pages.Bytes(m.Scale), pages.Bytes(m.Null)}
	if m.Func != nil {
		s := newSpace[float64](m, nil)
		defer s.free()
		probe := s.panels(2)
		s.randomize(probe[0], allColumns, 0, 1)
		m.Func(probe[1].full, probe[0].full)
		arrays = [][]byte{probe[1].bytes()}
	}
	hash := sha256.New()
	for _, a := range arrays {
		fmt.Fprintln(hash, len(a))
		hash.Write(a)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

const fileName = "solve-%d-%d.checkpoint"

func (s *saver) path(sequence int) string {
	return filepath.Join(s.Dir, fmt.Sprintf(fileName, s.m.Rank(), sequence))
}

// sequences lists the numbers of a process's files.
func sequences(dir string, rank int) (numbers []int) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read holds nothing to resume
	for _, entry := range entries {
		var r, n int
		if _, err := fmt.Sscanf(entry.Name(), fileName, &r, &n); err == nil && entry.Name() == fmt.Sprintf(fileName, rank, n) {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// Forget deletes the checkpoints of a process.
func Forget(dir string, rank int) error { return prune(dir, rank, 0) }

func prune(dir string, rank, keep int) error {
	for _, n := range sequences(dir, rank) {
		if n == keep {
			continue
		}
		if err := os.Remove(filepath.Join(dir, fmt.Sprintf(fileName, rank, n))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// finish deletes the checkpoints of a solve that has ended, unless they are kept.
func (s *saver) finish() error {
	if s == nil || s.Keep {
		return nil
	}
	return s.agree(Forget(s.Dir, s.m.Rank()))
}

// holds reports whether an engine with elements of this size can go first.
func (s *saver) holds(size int) bool { return s == nil || s.saved == nil || s.saved.Size == size }

// schedule sets the next save so that saving takes a twentieth of the time at most.
func (s *saver) schedule(took time.Duration) {
	wait := s.Every
	if wait == 0 {
		wait = max(5*time.Second, 20*took)
	}
	s.next = time.Now().Add(wait)
}

func (s *saver) due() bool { return s != nil && comm.Any(s.m, time.Now().After(s.next)) }

func (e *engine[T]) arrays() (arrays [][]byte) {
	arrays = append(arrays, pages.Bytes(e.H))
	for _, panel := range slices.Concat(e.locked, e.basis) {
		arrays = append(arrays, panel.bytes())
	}
	return arrays
}

// save writes the engine, which must be between steps.
func (e *engine[T]) save() error {
	s, began := e.saver, time.Now()
	h := header{Identity: s.identity, Size: e.size, Locked: len(e.locked), Basis: len(e.basis), State: e.state}
	if err := s.agree(writeFile(s.path(s.sequence+1), &h, e.arrays())); err != nil {
		return err
	}
	s.sequence++
	s.schedule(time.Since(began))
	return s.agree(prune(s.Dir, s.m.Rank(), s.sequence))
}

// startOrRestore begins from the saved solve, if there is one.
func (e *engine[T]) startOrRestore(ctx context.Context) error {
	s := e.saver
	if s == nil || s.saved == nil {
		return e.start(ctx)
	}
	h, pairs := s.saved, e.opts.total()
	s.saved = nil
	var err error
	if h.Size != e.size || h.State.Broad != nil && (!e.startsBroad() || h.Basis != 2*broadPanels || h.Locked != 0) || h.State.Panels > max(bestPanels(pairs), halfPanels(pairs)) || h.State.Panels < leastPanels(pairs) ||
		h.Basis < 1 || h.Basis > h.State.Panels || h.Locked != panelsFor(len(h.State.Locked)) {
		err = errors.New("it does not fit this solve: use another folder or empty it")
	} else {
		e.state = h.State
		e.H, e.locked, e.basis = make([]float64, e.Panels*e.Panels*blockLen), e.panels(h.Locked), e.panels(h.Basis)
		err = readArrays(s.path(s.sequence), e.arrays())
	}
	return s.agree(err)
}
