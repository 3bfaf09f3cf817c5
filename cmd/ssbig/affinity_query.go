package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/internal/app/result"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/internal/storage/textio"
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
}

// read finds the nodes or communities that the question is about.
func (q *affinityQuery) read(ctx context.Context) (err error) {
	switch f := q.flags; q.name {
	case "closest", "antagonists":
		q.nodes, err = partio.FindNodes(q.g, inputName(q.source), slices.Concat(f.closest, f.antagonists))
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

// findPairs finds the nodes of pairs that are written as rows of CSV.
func (q *affinityQuery) findPairs(pairs []string) ([]int, error) {
	var names []string
	for _, pair := range pairs {
		rows, err := csv.NewReader(strings.NewReader(pair)).ReadAll()
		if err != nil || len(rows) != 1 || len(rows[0]) != 2 {
			return nil, usagef(`--pair wants two nodes such as 1,34 or '"Smith, J",Jones', not %s`, textio.Show(pair))
		}
		names = append(names, rows[0]...)
	}
	return partio.FindNodes(q.g, inputName(q.source), names)
}

func (q *affinityQuery) readPairs(ctx context.Context, path string) ([]int, error) {
	pairs, err := unlessBlocked(ctx, 0, func() (*partio.Pairs, error) {
		if path == "-" {
			return partio.ReadPairs(q.stdin, inputName(path), q.g)
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return partio.ReadPairs(file, path, q.g)
	})
	if err != nil {
		return nil, err
	}
	q.log.notice(pairs.Notices...)
	return pairs.Nodes, nil
}

// answer writes the answer. For the thresholded matrix it says how that was made.
func (q *affinityQuery) answer(ctx context.Context, out *output) (thresholded string, err error) {
	e, top := q.expansion, q.flags.top
	tables := result.Affinity{Graph: q.g, Directed: q.directed, Expansion: e, Community: q.community, Names: q.communityNames}
	var t table.Table
	switch q.name {
	case "thresholded":
		exact, err := e.WriteThresholded(ctx, out, q.threads)
		return map[bool]string{true: "exact", false: "sparse"}[exact], err
	case "importance":
		t = tables.Importance(top)
	case "closest":
		t, err = tables.Partners(ctx, q.nodes, e.Closest, top)
	case "antagonists":
		t, err = tables.Partners(ctx, q.nodes, e.Antagonists, top)
	case "pair", "pairs":
		t = tables.Pairs(q.nodes)
	default:
		if q.flags.gateways == "links" {
			t, err = tables.GatewayLinks(ctx, top)
		} else {
			t, err = tables.GatewayNodes(ctx, top)
		}
	}
	if err != nil {
		return "", err
	}
	return "", t.Write(out, formatOf(q.flags.to, q.flags.output), q.threads)
}
