package merge

import (
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat"
)

// Graph is a graph whose nodes may stand for groups of another's. Its methods may be called
// from several goroutines at once.
type Graph struct {
	rows *sparsemat.Graph
	// unit turns the weights of rows into shares.
	unit float64
	// inside is nil if no node stands for a group.
	volume, inside []float64
}

// NewGraph measures the nodes of rows whose labels are not negative. They must have edges.
func NewGraph(rows *sparsemat.Graph, labels []int32) *Graph {
	g, total := &Graph{rows: rows, volume: make([]float64, len(labels))}, 0.0
	for i, label := range labels {
		if label < 0 {
			continue
		}
		columns, weights := rows.Row(i)
		for k := range columns {
			g.volume[i] += weightAt(weights, k)
		}
		total += g.volume[i]
	}
	g.unit = 1 / total
	for i := range g.volume {
		g.volume[i] *= g.unit
	}
	return g
}

func weightAt(weights []float64, k int) float64 {
	if weights == nil {
		return 1
	}
	return weights[k]
}

func (g *Graph) insideOf(i int) float64 {
	if g.inside == nil {
		return 0
	}
	return g.inside[i]
}

// tally holds each group's w, v and nodes.
type tally struct {
	inside, volume []float64
	sizes          []int
}

func (g *Graph) tally(labels []int32) tally {
	count := graphops.Bound(labels)
	t := tally{make([]float64, count), make([]float64, count), make([]int, count)}
	for i, c := range labels {
		if c < 0 {
			continue
		}
		inside := 0.0
		columns, weights := g.rows.Row(i)
		for k, j := range columns {
			if labels[j] == c {
				inside += weightAt(weights, k)
			}
		}
		t.inside[c] += inside*g.unit + g.insideOf(i)
		t.volume[c] += g.volume[i]
		t.sizes[c]++
	}
	return t
}

// links adds up weights by group.
type links struct {
	weight []float64
	groups []int32 // those whose weight is not 0
}

func (l *links) add(group int32, weight float64) {
	if l.weight[group] == 0 {
		l.groups = append(l.groups, group)
	}
	l.weight[group] += weight
}

// addRow adds the edges of node i.
func (l *links) addRow(g *Graph, i int, labels []int32) {
	columns, weights := g.rows.Row(i)
	for k, j := range columns {
		l.add(labels[j], g.unit*weightAt(weights, k))
	}
}

func (l *links) reset() {
	for _, c := range l.groups {
		l.weight[c] = 0
	}
	l.groups = l.groups[:0]
}

// Aggregate returns the graph whose nodes are the groups. Its rows are not sorted.
func (g *Graph) Aggregate(labels []int32) *Graph {
	count := graphops.Bound(labels)
	rows := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: count, Offsets: make([]int64, count+1)}}
	out := &Graph{rows: rows, unit: 1, volume: make([]float64, count), inside: make([]float64, count)}
	pieces, l := graphops.Subgraphs(g.rows, labels, count), links{weight: make([]float64, count)}
	for c := range count {
		for _, i := range pieces.Nodes(c) {
			l.addRow(g, int(i), labels)
			out.volume[c] += g.volume[i]
			out.inside[c] += g.insideOf(int(i))
		}
		out.inside[c] += l.weight[c]
		for _, d := range l.groups {
			if int(d) != c {
				rows.Columns, rows.Values = append(rows.Columns, uint32(d)), append(rows.Values, l.weight[d])
			}
		}
		rows.Offsets[c+1] = int64(len(rows.Columns))
		l.reset()
	}
	return out
}
