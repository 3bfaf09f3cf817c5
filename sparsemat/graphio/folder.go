package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// partName matches what Spark, Hadoop, Dask, Hive and DuckDB call the parts of a table.
var partName = regexp.MustCompile(`^(part[-._]?([mr]-)?\d|\d+_\d+(\.|$)|\d+\.part$|data[-_]\d)`)

// folder is the part files of one graph. Parts of text are read as if they were joined
// end to end, so that one layout holds for all, however short some are.
type folder struct {
	in         *input
	paths      []string
	firstLines [][]byte

	file   *os.File  // of the current part
	part   io.Reader // its text
	starts []int64   // the lines before each part that has been begun
	lines  int64
	last   byte
}

func readFolder(in *input) (*sparsemat.Graph, error) {
	paths, err := listParts(in)
	if err != nil {
		return nil, err
	}
	if in.opts.Format == Parts {
		in.opts.Format = ""
	}
	f := &folder{in: in, paths: paths}
	in.parts = f
	if len(paths) > 1 {
		in.notef("read %d part files as one graph", len(paths))
	}
	first, err := f.open(0)
	if err != nil {
		return nil, err
	}
	defer func() { f.file.Close() }()
	if first.format == Parquet {
		return f.readParquet()
	}
	if !slices.Contains([]Format{EdgeList, CSV, TSV, JSONLines, NodeLink, AdjList, SIF, DenseMatrix}, first.format) {
		return nil, fileError(paths[0], fmt.Errorf("a %s file is a graph by itself, and no part of one; name the file, or give the folder to ssbig batch", first.format))
	}
	if err := f.readFirstLines(); err != nil {
		return nil, err
	}
	in.format, in.text = first.format, in.memory.guard(f)
	g, err := formatNamed(in.format).read(in)
	return g, f.place(err)
}

// listParts returns the files that are not empty, in order. Like Spark, it passes over
// names that start with a dot or an underscore, and goes into folders such as year=2020.
func listParts(in *input) (parts []string, err error) {
	var others []string
	markers := map[string]bool{}
	root := in.name + string(filepath.Separator) // follows a link to a folder
	err = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		name := d.Name()
		hidden := name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=")
		markers[name] = markers[name] || hidden
		switch {
		case d.IsDir() && (hidden || !strings.Contains(name, "=")):
			return fs.SkipDir
		case d.IsDir() || hidden || strings.HasSuffix(name, ".crc"):
		case partName.MatchString(name) || in.opts.Format == Parts:
			parts = append(parts, path)
		default:
			others = append(others, path)
		}
		return nil
	})
	allParquet := !slices.ContainsFunc(others, func(path string) bool { return FormatOf(path) != Parquet || !strings.Contains(path[len(root):], "=") })
	if len(parts) == 0 && (markers["_SUCCESS"] || allParquet || in.opts.Format != "") {
		parts, others = others, nil
	}
	switch {
	case err != nil:
		return nil, err
	case markers["_delta_log"] || markers[".hoodie"]:
		return nil, errors.New("the folder is a table with versions, and may hold files that have been removed from it; export it as plain Parquet")
	case len(parts) == 0 && len(others) > 0:
		return nil, errors.New("the folder holds no part files; --format parts reads all its files as one graph, and ssbig batch runs each by itself")
	case markers["_temporary"] && !markers["_SUCCESS"]:
		return nil, errors.New("the folder has _temporary and no _SUCCESS, so the job that writes it has not finished")
	case len(others) > 0:
		in.notef("left out %s, such as %s, for not being named as parts; --format parts reads all", textio.Count(len(others), "file"), textio.Show(filepath.Base(others[0])))
	}
	parts = slices.DeleteFunc(parts, func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Size() == 0
	})
	if len(parts) == 0 {
		return nil, errors.New("the folder holds no edges")
	}
	// part.10 comes after part.9.
	slices.SortStableFunc(parts, func(a, b string) int {
		return cmp.Or(cmp.Compare(filepath.Dir(a), filepath.Dir(b)), cmp.Compare(len(a), len(b)))
	})
	return parts, nil
}

// open makes part i the current one.
func (f *folder) open(i int) (*input, error) {
	f.file.Close() // nil is harmless
	file, whole, err := openFile(f.paths[i])
	if err != nil {
		return nil, fileError(f.paths[i], err)
	}
	f.file = file
	part := newInput(f.in.ctx, f.paths[i], f.in.opts)
	format, err := part.open(textio.WithContext(f.in.ctx, file), whole)
	if err != nil {
		return nil, fileError(f.paths[i], err)
	}
	part.format = format.name
	return part, nil
}

func (f *folder) readParquet() (*sparsemat.Graph, error) {
	in := f.in
	in.format, in.opts.Format = Parquet, Parquet
	r := newParquetReader(in)
	for i, path := range f.paths {
		part, err := f.open(i)
		if err != nil {
			return nil, err
		}
		in.file = part.file
		if err := r.read(); err != nil {
			return nil, fileError(path, err)
		}
	}
	return r.finish()
}

// Read returns the text of each part in turn, and ends each with a line end.
func (f *folder) Read(p []byte) (int, error) {
	for len(p) > 0 {
		if f.part == nil {
			if err := f.nextPart(); err != nil {
				return 0, err
			}
		}
		n, err := f.part.Read(p)
		if errors.Is(err, io.EOF) && n == 0 {
			f.part, err = nil, nil
			if f.last != '\n' {
				n = copy(p, "\n")
			}
		}
		if n > 0 {
			f.count(p[:n])
			return n, nil
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, nil
}

func (f *folder) count(text []byte) {
	f.lines += textio.CountLines(text)
	if f.last == '\r' && text[0] == '\n' {
		f.lines--
	}
	f.last = text[len(text)-1]
}

func (f *folder) nextPart() error {
	i := len(f.starts)
	if i == len(f.paths) {
		return io.EOF
	}
	f.starts = append(f.starts, f.lines)
	part, err := f.open(i)
	if err != nil {
		return err
	}
	if part.text == nil {
		return fileError(f.paths[i], errors.New("the part changed while the folder was read"))
	}
	f.part = part.text
	f.in.decoder = cmp.Or(f.in.decoder, part.decoder)
	return nil
}

// place turns a line of the joined text into a line of a part.
func (f *folder) place(err error) error {
	line, cause := textio.Position(err)
	if _, placed := errors.AsType[*Error](cause); placed || line == 0 || len(f.starts) == 0 {
		return cause
	}
	i, _ := slices.BinarySearch(f.starts, line)
	return fileError(f.paths[i-1], textio.AtLine(line-f.starts[i-1], cause))
}

// readFirstLines notes how each part starts.
func (f *folder) readFirstLines() error {
	for i := range f.paths {
		part, err := f.open(i)
		if err != nil {
			return err
		}
		if part.text == nil {
			return fileError(f.paths[i], fmt.Errorf("this part is %s, but the first is text", part.format))
		}
		line, _ := textio.CutLine(bytes.TrimLeft(part.peek(sniffSize), "\r\n"))
		f.firstLines = append(f.firstLines, bytes.Clone(line))
	}
	return nil
}

// sharesFirstLine reports whether the first two parts start with the same line, which
// can then only be a header. f may be nil.
func (f *folder) sharesFirstLine() bool {
	if f == nil || len(f.paths) < 2 {
		return false
	}
	first, second := f.firstLines[0], f.firstLines[1]
	return len(first) > 0 && first[0] != '#' && first[0] != '%' && bytes.Equal(first, second)
}

// checkHeaders refuses a part whose header has the first one's names in another order,
// or only some of them. f may be nil.
func (f *folder) checkHeaders(t *textio.Table) error {
	if f == nil || len(t.Header.Fields) == 0 {
		return nil
	}
	for i, line := range f.firstLines {
		s := t.Scanner(textio.Chunk{Text: line})
		isName := func(field []byte) bool {
			return !isCell(string(field)) && slices.Contains(t.Header.Fields, string(field))
		}
		if s.Scan() && !t.RepeatsHeader(s.Fields) && slices.ContainsFunc(s.Fields, isName) {
			return &Error{File: f.paths[i], Line: 1, Err: fmt.Errorf("the header %s differs from that of the first part", textio.Show(line))}
		}
	}
	return nil
}
