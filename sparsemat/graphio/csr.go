package graphio

import "github.com/ssbig/ssbig/sparsemat"

func readCSR(in *input) (*sparsemat.Graph, error) {
	return sparsemat.ReadCSR(in.ctx, in.file, in.file.Size(), sparsemat.ReadOptions{MaxMemory: in.memory.left(), Threads: in.opts.Threads})
}
