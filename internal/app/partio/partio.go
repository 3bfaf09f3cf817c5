// Package partio reads partitions and ground truths, and matches them to the
// nodes of a graph by name.
package partio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/parquetio"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// Format names the layout of a file.
type Format string

// The formats.
const (
	Table Format = "table" // a node and its community a row, or only a community for each node in order
	Lists Format = "cmty"  // the members of one community a line
	JSON  Format = "json"  // an array of rows or of communities, or an object from node to community
)

// Options configures reading. The zero value detects everything. The strings
// take the same values as those of graphio.Options.
type Options struct {
	Format                                        Format
	Encoding, Delimiter, Header, Decimal, Comment string
	// Columns picks the node, the community and optionally the strength, each by
	// its name or by its number from 1.
	Columns []string
	// FlagPrefix goes into the flags that messages name: with "truth-", they say
	// --truth-columns for --columns.
	FlagPrefix string
}

// Validate reports the first option whose value is not understood.
func (o Options) Validate() error {
	err := o.text().Validate()
	if !slices.Contains([]Format{"", Table, Lists, JSON}, o.Format) {
		err = fmt.Errorf("unknown --format %q; the formats are %s, %s and %s", o.Format, Table, Lists, JSON)
	}
	if n := len(o.Columns); n == 1 || n > 3 || slices.Contains(o.Columns, "") {
		err = errors.New("--columns takes NODE,COMMUNITY or NODE,COMMUNITY,STRENGTH")
	}
	return o.reword(err)
}

func (o Options) text() textio.Options {
	return textio.Options{Encoding: o.Encoding, Delimiter: o.Delimiter, Header: o.Header, Decimal: o.Decimal, Comment: o.Comment}
}

func (o Options) withFlags(message string) string {
	for _, flag := range []string{"format", "encoding", "delimiter", "header", "decimal", "comment", "columns"} {
		message = strings.ReplaceAll(message, "--"+flag, "--"+o.FlagPrefix+flag)
	}
	return message
}

func (o Options) reword(err error) error {
	if err == nil || o.withFlags(err.Error()) == err.Error() {
		return err
	}
	return errors.New(o.withFlags(err.Error()))
}

// Partition is the communities of a graph's nodes. Communities are numbered from
// 0 in order of first appearance.
type Partition struct {
	// Labels holds each node's community, or -1. Of several it is the strongest,
	// or else the first; a sender's role goes before a receiver's.
	Labels []int32
	// Cover lists the nodes of each community, in rising order. None is empty.
	Cover [][]int32
	// Names holds each community's name in the file.
	Names []string
	// Overlapping says that some node has several communities in one role.
	Overlapping bool
	// Roles is nil unless the file has a role column. Then index i holds the
	// community of node i as a sender, and index n+i as a receiver.
	Roles []int32
	// Listed says for each node whether the file mentions it, if only to give it
	// no community. Missing counts those that it does not.
	Listed  []bool
	Missing int
	// Unknown counts the distinct names that are not nodes of the graph.
	Unknown int
	// Departed holds the communities that the file gives to those names.
	Departed []string
	// Notices says, in a line each, what was assumed or left out.
	Notices []string
}

// ReadFile reads the file at path. Its errors are of type *graphio.Error.
func ReadFile(ctx context.Context, path string, g *sparsemat.Graph, opts Options) (*Partition, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, opts.fileError(path, err)
	}
	defer f.Close()
	return Read(ctx, f, path, g, opts)
}

// Read is ReadFile for a stream. name appears in errors, and tells the format.
func Read(ctx context.Context, r io.Reader, name string, g *sparsemat.Graph, opts Options) (*Partition, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	p, err := read(textio.WithContext(ctx, r), name, g, opts)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), opts.fileError(name, err))
	}
	for i, notice := range p.Notices {
		p.Notices[i] = opts.withFlags(notice)
	}
	return p, nil
}

func (o Options) fileError(name string, err error) error {
	line, cause := textio.Position(err)
	if e, ok := errors.AsType[*fs.PathError](cause); ok {
		line, cause = 0, e.Err
	}
	return &graphio.Error{File: name, Line: line, Err: o.reword(cause)}
}

func read(r io.Reader, name string, g *sparsemat.Graph, opts Options) (*Partition, error) {
	r, _, err := textio.Decompress(r)
	if err != nil {
		return nil, err
	}
	head, _, r := textio.Peek(r, 512)
	if err := textio.RefuseArchive(head); err != nil {
		return nil, err
	}
	if parquetio.Sniff(head) {
		if r, err = parquetAsText(r); err != nil {
			return nil, err
		}
		opts = Options{Format: Table, Delimiter: "tab", Header: "yes", Comment: "none", Columns: opts.Columns}
	}
	decoder, err := textio.NewDecoder(r, opts.Encoding)
	if err != nil {
		return nil, err
	}
	head, _, r = textio.Peek(decoder, 64<<10)
	c := newCollector(g)
	switch cmp.Or(opts.Format, c.formatOf(name, head)) {
	case JSON:
		err = c.readJSON(r, opts)
	case Lists:
		err = c.readLists(r, opts)
	default:
		err = c.readTable(r, name, opts)
	}
	if err != nil {
		return nil, err
	}
	c.notices = append(decoder.Notices(), c.notices...)
	return c.partition()
}

var startsJSON = regexp.MustCompile(`^\s*((\[\s*)?\{\s*"([^"\\]|\\.)*"\s*:|\[\s*\[\s*["\d])`)

func (c *collector) formatOf(name string, head []byte) Format {
	base := textio.BaseName(name)
	switch {
	case strings.HasSuffix(base, ".json"), startsJSON.Match(head):
		return JSON
	case slices.Contains(strings.Split(base, ".")[1:], "cmty"), c.looksLikeLists(head):
		return Lists
	}
	return Table
}
