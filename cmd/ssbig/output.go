package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/internal/system/atomicfile"
)

// output is a buffered file or standard output. A file appears, whole, when the
// command succeeds. The first write error sticks and fails the command, so
// single writes need no check.
type output struct {
	*bufio.Writer
	path       string           // empty for standard output
	file       *atomicfile.File // nil for standard output
	compressor io.Closer
	apart      bool // committed by its owner, whatever becomes of the command
	flushed    bool
	committed  bool
}

// protect names files that are read, so that no output replaces them. A
// command's arguments are protected already.
func (a *app) protect(paths ...string) { a.inputs = append(a.inputs, paths...) }

// create opens an output that is compressed as its name says. An empty path or
// "-" is standard output. Call it before the work, to find a bad path early.
func (a *app) create(ctx context.Context, path string) (*output, error) {
	_, compression := splitName(path)
	if !a.ranks.leads() {
		return &output{Writer: bufio.NewWriter(io.Discard)}, a.ranks.agree(nil)
	}
	out, err := a.open(ctx, path, compression)
	return out, a.ranks.agree(err)
}

// createRaw is create for a writer that does its own compression.
func (a *app) createRaw(ctx context.Context, path string) (*output, error) {
	return a.open(ctx, path, "")
}

// createIfNamed is create for an optional output: it returns nil for no path.
func (a *app) createIfNamed(ctx context.Context, path string) (*output, error) {
	if path == "" {
		return nil, nil
	}
	return a.create(ctx, path)
}

func (a *app) open(ctx context.Context, path, compression string) (*output, error) {
	if path == "-" {
		path = ""
	}
	if err := a.checkOutputPath(path); err != nil {
		return nil, err
	}
	out := &output{path: path}
	target, name := a.stdout, "standard output"
	if path != "" {
		file, err := unlessBlocked(a.signals, grace, func() (*atomicfile.File, error) { return atomicfile.Create(path) })
		if err != nil {
			return nil, writeError(path, err)
		}
		out.file, target, name = file, file, path
	}
	var w io.Writer = &sink{ctx: ctx, w: &stoppable{ctx: a.signals, w: target}, name: name, terminal: isTerminal(target), log: a.log}
	a.outputs = append(a.outputs, out)
	if compression != "" {
		compressor, err := compress(w, compression)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		out.compressor, w = compressor, compressor
	}
	out.Writer = bufio.NewWriterSize(w, 256<<10)
	return out, nil
}

func (a *app) checkOutputPath(path string) error {
	if name, ok := a.isInput(path); ok {
		return usagef("the output %s would overwrite the input (%s)", path, name)
	}
	for _, out := range a.outputs {
		switch {
		case path == "" && out.path == "":
			return usagef("two outputs would go to standard output; name a file for one")
		case path != "" && out.path != "" && resolved(path) == resolved(out.path) && !isDevice(path):
			return usagef("two outputs would go to %s", path)
		}
	}
	return nil
}

// resolved returns the absolute form of a path that need not exist yet.
func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(dir, filepath.Base(path))
	}
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// isDevice reports whether path names something like /dev/null.
func isDevice(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&os.ModeDevice != 0
}

// splitName returns the lower-case endings of a name such as "a.csv.gz".
func splitName(path string) (format, compression string) {
	path = strings.ToLower(path)
	switch ext := filepath.Ext(path); ext {
	case ".gz", ".zst", ".xz", ".bz2":
		path, compression = strings.TrimSuffix(path, ext), ext
	}
	return filepath.Ext(path), compression
}

func compress(w io.Writer, compression string) (io.WriteCloser, error) {
	switch compression {
	case ".gz":
		return gzip.NewWriter(w), nil
	case ".zst":
		return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
	case ".xz":
		return xz.NewWriter(w)
	}
	return nil, usagef("cannot write %s files; use .zst, .gz or .xz", compression)
}

// sink is the far end of an output. It stops at an interruption, names the
// output in errors, and drops what a pipe's reader no longer wants.
type sink struct {
	ctx              context.Context
	w                io.Writer
	name             string
	log              *console
	terminal, closed bool
}

func (s *sink) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	if s.closed {
		return len(p), nil
	}
	if s.terminal {
		s.log.close()
	}
	n, err := s.w.Write(p)
	if closedPipe(err) {
		s.closed = true
		s.log.silence()
		return len(p), nil
	}
	return n, writeError(s.name, err)
}

func closedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // Windows has two words for it
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// writeError names the output rather than the temporary file behind it.
func writeError(name string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

// finish writes out what is buffered. Nothing may be written after it.
func (o *output) finish() error {
	if o.flushed {
		return nil
	}
	err := o.Flush()
	if err == nil && o.compressor != nil {
		err = o.compressor.Close()
	}
	o.flushed = err == nil
	return err
}

func (o *output) commit() error {
	if err := o.finish(); err != nil || o.committed {
		return err
	}
	o.committed = true
	if o.file == nil {
		return nil
	}
	return writeError(o.path, o.file.Commit())
}

// commit makes the outputs appear. All are written before any replaces a file,
// so that a full disk does not leave old and new results side by side. It is
// called for every command that succeeds; a command calls it itself to announce
// a result only once that is safe.
func (a *app) commit() error {
	for _, step := range []func(*output) error{(*output).finish, (*output).commit} {
		for _, out := range a.outputs {
			if out.apart {
				continue
			}
			if err := step(out); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *app) discardOutputs() {
	for _, out := range a.outputs {
		if out.file != nil && !out.committed {
			out.file.Abort()
		}
	}
}

// graphML is the one format of results that is not a table. Only run writes it.
const graphML table.Format = "graphml"

// formatOf returns the format that the user chose, or else the one that path names.
func formatOf(chosen table.Format, path string) table.Format {
	ext, _ := splitName(path)
	named := table.Format(strings.TrimPrefix(ext, "."))
	if named != graphML && !slices.Contains(table.Formats, named) {
		named = table.TSV
	}
	return cmp.Or(chosen, named)
}

// tableFormatOf is formatOf for an output that can only be a table.
func tableFormatOf(writer, path string) (table.Format, error) {
	if format := formatOf("", path); format != graphML {
		return format, nil
	}
	return "", usagef("%s writes .tsv, .csv, .json or .parquet, not %s", writer, path)
}
