package graphio

import (
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// Format names a file format. Compression is not part of it.
type Format string

// The formats.
const (
	EdgeList     Format = "edgelist"
	CSV          Format = "csv"
	TSV          Format = "tsv"
	MatrixMarket Format = "mtx"
	METIS        Format = "metis"
	Pajek        Format = "pajek"
	GML          Format = "gml"
	GraphML      Format = "graphml"
	NPZ          Format = "npz"
	CSR          Format = "csr" // .csr and .csr.zst
)

// format says how to recognise and read one Format.
type format struct {
	name       Format
	extensions []string // in lower case, with the dot
	// sniff reports whether head, the first sniffSize bytes of the content, can
	// only be this format. It is nil for formats that bear no mark. head is
	// decompressed and, unless the format is binary, decoded.
	sniff func(head []byte) bool
	// binary formats read input.file; the others read input.text.
	binary bool
	// ownZstd formats get a zstd file as it is, not decompressed.
	ownZstd bool
	read    func(in *input) (*sparsemat.Graph, error)
}

const sniffSize = 16 << 10

// formats is searched in order: by content, then by extension. What matches
// neither is an edge list.
var formats = []format{
	{name: MatrixMarket, extensions: []string{".mtx", ".mm"}, sniff: sniffMatrixMarket, read: readMatrixMarket},
	{name: EdgeList, extensions: []string{".edges", ".edgelist", ".el", ".txt"}, read: readEdgeList},
	{name: CSV, extensions: []string{".csv"}, read: readEdgeList},
	{name: TSV, extensions: []string{".tsv", ".tab"}, read: readEdgeList},

	{name: METIS, extensions: []string{".graph", ".metis", ".mgraph"}, read: readMETIS},
	{name: GraphML, extensions: []string{".graphml"}, sniff: sniffGraphML, read: readGraphML},
	{name: GML, extensions: []string{".gml"}, sniff: sniffGML, read: readGML},
	{name: Pajek, extensions: []string{".net", ".paj", ".pajek"}, sniff: sniffPajek, read: readPajek},
	{name: NPZ, extensions: []string{".npz"}, sniff: sniffNPZ, binary: true, read: readNPZ},
	{name: CSR, extensions: []string{".csr"}, sniff: csrfile.Sniff, binary: true, ownZstd: true, read: readCSR},
}

func findFormat(match func(f format) bool) *format {
	if i := slices.IndexFunc(formats, match); i >= 0 {
		return &formats[i]
	}
	return nil
}

func formatNamed(name Format) *format {
	return findFormat(func(f format) bool { return strings.EqualFold(string(f.name), string(name)) })
}

// formatOfPath goes by the extension, looking past that of a compression.
func formatOfPath(path string) *format {
	base := textio.BaseName(path)
	return findFormat(func(f format) bool {
		return slices.ContainsFunc(f.extensions, func(ext string) bool { return strings.HasSuffix(base, ext) })
	})
}

func formatOfContent(head []byte, binary bool) *format {
	return findFormat(func(f format) bool { return f.binary == binary && f.sniff != nil && f.sniff(head) })
}

func formatNames() string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = string(f.name)
	}
	return strings.Join(names, ", ")
}
