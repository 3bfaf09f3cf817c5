package main

import (
	"io"
	"strconv"

	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// writeGraphML writes the graph with the table's columns as node attributes. A
// directed result has each twice, ending in _out and _in.
func (a *app) writeGraphML(w io.Writer, g *sparsemat.Graph, res *pipeline.Result) error {
	suffixes := []string{""}
	if res.Options.Directed {
		suffixes = []string{"_out", "_in"}
	}
	opts := graphio.WriteOptions{Threads: a.threads, Notice: func(text string) { a.log.notice(text) }}
	add := func(attribute graphio.Attribute) { opts.Attributes = append(opts.Attributes, attribute) }
	n, memberships := g.Nodes(), membershipsOf(res, 0)
	for role, suffix := range suffixes {
		first := role * n
		add(graphio.Attribute{Name: "community" + suffix, Ints: res.Community[first : first+n]})
		if res.Options.Overlap {
			strengths, lists := make([]float64, n), make([]string, n)
			for node := range n {
				own := memberships(first + node)
				strengths[node], lists[node] = float64(own[0].Strength), listMemberships(own)
			}
			add(graphio.Attribute{Name: "strength" + suffix, Floats: strengths})
			add(graphio.Attribute{Name: "memberships" + suffix, Strings: lists})
		}
		for i, level := range res.Levels {
			add(graphio.Attribute{Name: levelName(i) + suffix, Ints: level[first : first+n]})
		}
	}
	return graphio.Write(w, g, graphio.GraphML, opts)
}

// listMemberships writes "3:0.8 0:0.25".
func listMemberships(memberships []pipeline.Membership) string {
	var text []byte
	for _, m := range memberships {
		text = strconv.AppendInt(append(text, ' '), int64(m.Community), 10)
		text = strconv.AppendFloat(append(text, ':'), float64(m.Strength), 'g', -1, 32)
	}
	return string(text[1:])
}
