package main

import (
	"bufio"
	"strconv"

	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// roles names the two copies of a node in a directed result.
var roles = [][]byte{[]byte("out"), []byte("in")}

func writeCommunities(w *bufio.Writer, format tableFormat, g *sparsemat.Graph, res *pipeline.Result, s stretch) {
	overlap, directed := res.Options.Overlap, res.Options.Directed
	columns := []string{"node", "community"}
	if overlap {
		columns = append(columns, "strength")
	}
	if directed {
		columns = append(columns, "role")
	}
	for level := range res.Levels {
		columns = append(columns, levelName(level))
	}

	t := newTable(w, format, columns...)
	if s.follows {
		t.resume(s.first > 0)
	}
	n, memberships := g.Nodes(), membershipsOf(res, s.first)
	var name []byte
	for node := range n {
		name = g.Names.Append(name[:0], node)
		for role, i := 0, node; i < len(res.Community); role, i = role+1, i+n {
			for _, m := range memberships(i) {
				t.text(name)
				t.integer(int(m.Community))
				if overlap {
					t.number(float64(m.Strength), 32)
				}
				if directed {
					t.text(roles[role])
				}
				for _, level := range res.Levels {
					t.integer(int(level[i]))
				}
			}
		}
	}
	if t.flush(); !s.continues {
		t.close()
	}
}

func levelName(level int) string { return "level_" + strconv.Itoa(level) }

// membershipsOf returns a function that lists the rows of index i, valid until
// its next call. No node goes without a row: one that has no membership gets its
// community, at strength 0. first is the node that index 0 stands for.
func membershipsOf(res *pipeline.Result, first int) func(i int) []pipeline.Membership {
	var starts []int
	if res.Options.Overlap {
		starts = make([]int, len(res.Community)+1)
		for _, m := range res.Memberships {
			starts[int(m.Node)-first+1]++
		}
		for i := range res.Community {
			starts[i+1] += starts[i]
		}
	}
	single := make([]pipeline.Membership, 1)
	return func(i int) []pipeline.Membership {
		if starts != nil && starts[i] < starts[i+1] {
			return res.Memberships[starts[i]:starts[i+1]]
		}
		single[0].Community = res.Community[i]
		return single
	}
}
