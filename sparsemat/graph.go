package sparsemat

// MaxNodes is the most nodes that a graph can have.
const MaxNodes = 1<<31 - 1

// Graph is a square adjacency matrix and the names of its nodes. An undirected
// graph stores each edge in both rows, and a self-loop once.
type Graph struct {
	CSR
	// Directed says that row i lists the arcs that leave node i. Otherwise the
	// matrix is symmetric.
	Directed bool
	// Left is positive when the graph is declared bipartite: nodes below Left
	// form one side and the rest the other.
	Left int
	// Names names the nodes. The zero value numbers them from 0.
	Names Names
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return g.Rows() }
