// Package sparsemat holds large sparse graphs and matrices.
//
// A [Graph] is a [CSR] matrix with 32-bit columns and 64-bit offsets, together
// with the [Names] of its nodes. An unweighted graph has no array of values, so
// it takes 8 bytes an undirected edge and 8 a node. The arrays are exported, and
// nothing in this module changes a graph that it is given, so one graph can be
// shared by any number of goroutines.
//
// To get a graph:
//
//   - [Build] makes one from lists of edges, in parallel.
//   - [ReadCSR] reads the .csr.zst format that [WriteCSR] writes. It is the
//     fastest to load, and keeps everything.
//   - [FromMatrix] converts a matrix of gonum or github.com/james-bowman/sparse,
//     and [FromGonum] a graph of gonum.
//   - Package [github.com/ssbig/ssbig/sparsemat/graphio] reads edge lists, Matrix
//     Market, GraphML and other formats.
//   - Fill in the fields yourself, and call [Graph.Validate].
//
// In the other direction, a CSR is a gonum matrix as it stands, [CSR.Sparse]
// copies it to the CSR of github.com/james-bowman/sparse, and [Graph.Gonum] shows
// a graph to gonum's graph algorithms.
//
// [AdjacencyOperator], [ModularityOperator] and [NormalizedOperator] give the
// matrices of an undirected graph to the eigensolver without ever storing them.
package sparsemat
