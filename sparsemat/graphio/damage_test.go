package graphio_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// damage cuts a piece out of a file, or puts in a mark or a piece of another.
func damage(rng *rand.Rand, file, other string) string {
	marks := strings.Split(",|\t| |\n|\"|\"\"|,,|{|}|[|]|:|#|0|1|-|.5|x|null|\xff|\x00", "|")
	at, from := rng.IntN(len(file)+1), rng.IntN(len(other)+1)
	switch rng.IntN(4) {
	case 0:
		return file[:at] + file[min(len(file), at+1+rng.IntN(8)):]
	case 1:
		return file[:at] + other[from:min(len(other), from+rng.IntN(30))] + file[at:]
	case 2:
		return file[:at] + string([]byte{byte(rng.Uint32())}) + file[min(len(file), at+1):]
	}
	return file[:at] + marks[rng.IntN(len(marks))] + file[at:]
}

func TestDamagedFilesAreReadOrRefused(t *testing.T) {
	for _, c := range []struct {
		format graphio.Format
		cases  []formatCase
	}{
		{"", edgeListCases}, {"", signCases}, {"", denseCases}, {"", adjListCases}, {"", sifCases}, {graphio.DenseMatrix, denseCases},
		{graphio.AdjList, adjListCases}, {graphio.SIF, sifCases}, {graphio.JSONLines, jsonCases[5:]}, {graphio.Parquet, parquetCases(t)},
		{graphio.GEXF, gexfCases}, {graphio.GML, gmlCases}, {graphio.GraphML, graphMLCases}, {graphio.METIS, metisCases},
	} {
		rng := rand.New(rand.NewPCG(9, uint64(len(c.cases))))
		pick := func() string { return c.cases[rng.IntN(len(c.cases))].file }
		for i := range 500 {
			file := pick()
			for range 1 + rng.IntN(3) {
				file = damage(rng, file, pick())
			}
			validOrRefused(t, file, graphio.Options{Format: c.format, Threads: 1, Bipartite: i%7 == 0, Unweighted: i%5 == 0})
		}
	}
}
