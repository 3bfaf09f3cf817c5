package graphio

import (
	"io"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/sparsemat"
)

func readCSR(in *input) (*sparsemat.Graph, error) {
	return sparsemat.ReadCSR(in.ctx, in.file, in.file.Size(), sparsemat.ReadOptions{MaxMemory: in.memory.left(), Threads: in.opts.Threads})
}

// isOwnFile recognises a file that WriteCSR made, without starting a decompressor.
func isOwnFile(file *io.SectionReader) bool {
	head := make([]byte, csrfile.SniffSize)
	n, _ := file.ReadAt(head, 0) // reading on reports a fault
	return csrfile.Sniff(head[:n])
}
