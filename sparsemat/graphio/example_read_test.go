package graphio_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func ExampleRead() {
	const file = `Source;Target;Weight
Ann;Bob;0,5
Bob;Ann;1,5
Bob;Cy;2
`
	r, err := graphio.Read(context.Background(), strings.NewReader(file), "calls.csv", graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	neighbours, weights := r.Graph.Row(1)
	fmt.Println(r.Graph.Names.At(1), neighbours, weights)
	fmt.Println(r.Notices[0])
	// Output:
	// Bob [0 2] [1.5 2]
	// merged 1 pair listed in both directions, keeping the larger weight
}

func ExampleError() {
	_, err := graphio.Read(context.Background(), strings.NewReader("1 2 0.5\n2 3 NaN\n"), "g.edges", graphio.Options{})
	if e, ok := errors.AsType[*graphio.Error](err); ok {
		fmt.Println(e.Line)
		fmt.Println(e)
	}
	// Output:
	// 2
	// g.edges: line 2: the weight "NaN" is not a finite number
}
