package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// affinityQuery is the question that affinity answers.
type affinityQuery struct {
	*app
	flags affinityFlags
	// name is that of the flag that asks.
	name, source string
	g            *sparsemat.Graph
	directed     bool
	expansion    *affinity.Expansion

	// nodes holds the nodes asked about, two by two for pairs.
	nodes []int
	// community labels the rows for gateways, by these names if it comes from a file.
	community      []int32
	communityNames []string

	table *table
	text  []byte
}

// read finds the nodes or communities that the question is about.
func (q *affinityQuery) read(ctx context.Context) (err error) {
	switch f := q.flags; q.name {
	case "closest", "antagonists":
		q.nodes, err = q.findNodes(slices.Concat(f.closest, f.antagonists))
	case "pair":
		q.nodes, err = q.findPairs(f.pair)
	case "pairs":
		q.nodes, err = q.readPairs(ctx, f.pairs)
	case "gateways":
		if f.partition == "" {
			return q.findCommunities(ctx)
		}
		return q.readCommunities(ctx)
	}
	return err
}

func (q *affinityQuery) findCommunities(ctx context.Context) error {
	res, err := pipeline.Run(ctx, q.g, pipeline.Options{
		Directed: q.directed, Seed: q.flags.solve.Seed, Threads: q.threads, MaxMemory: q.memoryLimit(), Progress: q.showEvent,
	})
	if err != nil {
		return solveError(ctx, q.source, "", err)
	}
	for _, s := range res.Stages {
		q.costs = append(q.costs, cost{s.Name, s.Time, s.PeakRSS})
	}
	q.community = res.Community
	q.log.notice(fmt.Sprintf("the gateways lie between the communities that run finds, of which there are %d; --partition takes others", res.Communities))
	return nil
}

func (q *affinityQuery) readCommunities(ctx context.Context) error {
	path := q.flags.partition
	p, err := q.readPartition(ctx, path, q.g, q.flags.readPartition)
	if err != nil {
		return err
	}
	if p.Overlapping {
		q.log.notice(inputName(path) + ": communities overlap; the gateways take each node's strongest, or else its first")
	}
	q.community, q.communityNames = p.Labels, p.Names
	switch {
	case p.Roles != nil && !q.directed:
		return usagef("%s gives nodes the roles of a directed graph, which needs --directed", inputName(path))
	case p.Roles != nil:
		q.community = p.Roles
	case q.directed:
		q.community = slices.Repeat(p.Labels, 2)
	}
	return nil
}

// answer writes the answer. For the thresholded matrix it says how that was made.
func (q *affinityQuery) answer(ctx context.Context, out *output) (thresholded string, err error) {
	if q.name == "thresholded" {
		exact, err := q.expansion.WriteThresholded(ctx, out, q.threads)
		return map[bool]string{true: "exact", false: "sparse"}[exact], err
	}
	begin := func(columns ...string) {
		if !q.directed {
			columns = slices.DeleteFunc(columns, func(c string) bool { return c == "role" || c == "other_role" })
		}
		q.table = newTable(out.Writer, q.flags.to.or(q.flags.output), columns...)
	}
	switch {
	case q.name == "importance":
		begin("node", "role", "importance", "row")
		for _, s := range q.expansion.Important(q.flags.top) {
			q.writeRow(s.Row)
			q.table.number(s.Value, entryBits(s.Value))
			q.table.integer(s.Row + 1)
		}
	case q.flags.gateways == "links":
		begin("node", "role", "other", "other_role", "affinity", "community", "other_community")
		err = q.writeLinks(ctx)
	case q.flags.gateways == "nodes":
		begin("node", "role", "community", "other_community", "links", "affinity", "share")
		err = q.writeGateways(ctx)
	default:
		begin("node", "role", "other", "other_role", "affinity")
		err = q.writeEntries(ctx)
	}
	q.table.close()
	return "", err
}

// entryBits returns the precision to print an entry at: no more digits than a solve
// gives, unless it lies beyond the range of a float32.
func entryBits(x float64) int {
	if x = max(x, -x); x > 1e38 || x < 1e-37 {
		return 64
	}
	return 32
}

// rows returns a node's rows: its own, or those of its two roles.
func (q *affinityQuery) rows(node int) []int {
	if q.directed {
		return []int{node, q.g.Nodes() + node}
	}
	return []int{node}
}

// writeRow writes the node of a row, and its role if the graph is directed.
func (q *affinityQuery) writeRow(row int) {
	n := q.g.Nodes()
	q.text = q.g.Names.Append(q.text[:0], row%n)
	if q.table.text(q.text); q.directed {
		q.table.text(roles[row/n])
	}
}

func (q *affinityQuery) writeEntry(i, j int, value float64) {
	q.writeRow(i)
	q.writeRow(j)
	q.table.number(value, entryBits(value))
}

func (q *affinityQuery) writeCommunity(c int32) {
	if q.communityNames == nil {
		q.table.integer(int(c))
	} else {
		q.table.text([]byte(q.communityNames[c]))
	}
}

// writeEntries writes the entries of pairs, or the ranked partners of nodes.
func (q *affinityQuery) writeEntries(ctx context.Context) error {
	e := q.expansion
	rank := map[string]func(row, count int) []affinity.Score{"closest": e.Closest, "antagonists": e.Antagonists}[q.name]
	for k := 0; k < len(q.nodes) && ctx.Err() == nil; k++ {
		rows := q.rows(q.nodes[k])
		if rank == nil {
			k++
		}
		for _, i := range rows {
			if rank != nil {
				for _, s := range rank(i, q.flags.top) {
					q.writeEntry(i, s.Row, s.Value)
				}
				continue
			}
			for _, j := range q.rows(q.nodes[k]) {
				q.writeEntry(i, j, e.At(i, j))
			}
		}
	}
	return ctx.Err()
}

func (q *affinityQuery) writeLinks(ctx context.Context) error {
	links, err := q.expansion.GatewayLinks(ctx, q.community, q.flags.top)
	for _, l := range links {
		q.writeEntry(l.From, l.To, l.Value)
		q.writeCommunity(q.community[l.From])
		q.writeCommunity(q.community[l.To])
	}
	return err
}

func (q *affinityQuery) writeGateways(ctx context.Context) error {
	gateways, err := q.expansion.GatewayNodes(ctx, q.community, q.flags.top)
	for _, g := range gateways {
		q.writeRow(g.Row)
		q.writeCommunity(q.community[g.Row])
		q.writeCommunity(g.Toward)
		q.table.integer(g.Links)
		q.table.number(g.Value, entryBits(g.Value))
		q.table.number(g.Share, 32)
	}
	return err
}
