package sparsemat_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/sparsemat"
)

func ExampleFromMatrix() {
	coo := sparse.NewCOO(3, 3, []int{0, 1, 1}, []int{1, 0, 2}, []float64{2, 5, 1})
	g, err := sparsemat.FromMatrix(coo)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("directed:", g.Directed)
	fmt.Println(mat.Formatted(g.Undirected(0)))
	// Output:
	// directed: true
	// ⎡0  5  0⎤
	// ⎢5  0  1⎥
	// ⎣0  1  0⎦
}

func ExampleGraph_Gonum() {
	edges := sparsemat.Edges{From: []uint32{0, 1, 0}, To: []uint32{1, 2, 2}, Weights: []float64{1, 2, 9}}
	g, _, err := sparsemat.Build(3, []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(path.DijkstraFrom(simple.Node(0), g.Gonum()).To(2))
	// Output: [0 1 2] 3
}

func ExampleWriteCSR() {
	g := &sparsemat.Graph{
		CSR:   sparsemat.CSR{Cols: 2, Offsets: []int64{0, 1, 2}, Columns: []uint32{1, 0}},
		Names: sparsemat.NamesOf([]string{"Ann", "Bo"}),
	}
	var file bytes.Buffer
	if err := sparsemat.WriteCSR(&file, g, sparsemat.WriteOptions{}); err != nil {
		log.Fatal(err)
	}
	back, err := sparsemat.ReadCSR(context.Background(), bytes.NewReader(file.Bytes()), int64(file.Len()), sparsemat.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	neighbours, _ := back.Row(0)
	fmt.Println(back.Names.At(0), "knows", back.Names.At(int(neighbours[0])))
	// Output: Ann knows Bo
}
