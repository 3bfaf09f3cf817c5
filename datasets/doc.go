// Package datasets provides graphs to try methods on: three classic small
// networks, embedded in the package, and generators of any size.
//
// [Load] returns a classic network. [Planted], [Bipartite], [Directed] and [LFR]
// make graphs with known communities; [RMAT] and [Mesh] make graphs without.
// A generator returns the same graph for the same options and seed, whatever the
// number of threads. Its nodes are numbered from 0 and, except in a mesh, stand
// in random order.
package datasets
