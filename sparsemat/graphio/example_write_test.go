package graphio_test

import (
	"log"
	"os"

	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// Communities go to Gephi or Cytoscape as an attribute of the nodes.
func ExampleWrite() {
	g, _, err := sparsemat.Build(3, []sparsemat.Edges{{From: []uint32{0}, To: []uint32{1}}}, sparsemat.BuildOptions{})
	if err != nil {
		log.Fatal(err)
	}
	g.Names = sparsemat.NamesOf([]string{"Ann", "Bo", "R&D"})
	community := graphio.Attribute{Name: "community", Ints: []int32{0, 0, 1}}
	if err := graphio.Write(os.Stdout, g, graphio.GraphML, graphio.WriteOptions{Attributes: []graphio.Attribute{community}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
	//   <key id="d0" for="node" attr.name="community" attr.type="int"/>
	//   <graph id="G" edgedefault="undirected">
	//     <node id="Ann"><data key="d0">0</data></node>
	//     <node id="Bo"><data key="d0">0</data></node>
	//     <node id="R&amp;D"><data key="d0">1</data></node>
	//     <edge source="Ann" target="Bo"/>
	//   </graph>
	// </graphml>
}
