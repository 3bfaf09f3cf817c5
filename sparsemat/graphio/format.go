package graphio

import (
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/internal/storage/parquetio"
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
	GEXF         Format = "gexf"
	NodeLink     Format = "json"    // one document with lists of nodes and links
	JSONLines    Format = "jsonl"   // a JSON value for each edge
	AdjList      Format = "adjlist" // a node and its neighbours a line
	SIF          Format = "sif"
	DenseMatrix  Format = "matrix" // a table with a cell for each pair
	Parquet      Format = "parquet"
	Parts        Format = "parts" // a folder of files that make one graph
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
	// columns says that Options.Columns applies.
	columns bool
	read    func(in *input) (*sparsemat.Graph, error)
}

const sniffSize = 16 << 10

// formats is searched in order: by content, then by extension. What matches
// neither is a table, whose rows then show what it holds.
var formats = []format{
	{name: MatrixMarket, extensions: []string{".mtx", ".mm"}, sniff: sniffMatrixMarket, read: readMatrixMarket},
	{name: EdgeList, extensions: []string{".edges", ".edgelist", ".el", ".txt"}, columns: true, read: readEdgeList},
	{name: CSV, extensions: []string{".csv"}, columns: true, read: readEdgeList},
	{name: TSV, extensions: []string{".tsv", ".tab"}, columns: true, read: readEdgeList},
	{name: DenseMatrix, read: readDenseMatrix},
	{name: AdjList, extensions: []string{".adjlist"}, read: readAdjList},
	{name: SIF, extensions: []string{".sif"}, read: readSIF},
	{name: NodeLink, extensions: []string{".json", ".cyjs"}, sniff: sniffJSON, columns: true, read: readJSON},
	{name: JSONLines, extensions: []string{".jsonl", ".ndjson"}, columns: true, read: readJSON},

	{name: METIS, extensions: []string{".graph", ".metis", ".mgraph"}, read: readMETIS},
	{name: GEXF, extensions: []string{".gexf"}, sniff: sniffGEXF, columns: true, read: readGEXF},
	{name: GraphML, extensions: []string{".graphml"}, sniff: sniffGraphML, columns: true, read: readGraphML},
	{name: GML, extensions: []string{".gml"}, sniff: sniffGML, columns: true, read: readGML},
	{name: Pajek, extensions: []string{".net", ".paj", ".pajek"}, sniff: sniffPajek, read: readPajek},
	{name: Parquet, extensions: []string{".parquet", ".pq"}, sniff: parquetio.Sniff, binary: true, columns: true, read: readParquet},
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
	var names []string
	for _, f := range formats {
		names = append(names, string(f.name))
	}
	return strings.Join(append(names, string(Parts)), ", ")
}
