package refine

import (
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/system/par"
)

// aggregation sums the edges between the parts of a level.
type aggregation struct {
	*search
	fine    *level
	parts   *partition
	members memberLists
	// pieces holds partial rows of the parts that are too large for one task.
	pieces map[int][]links
}

// newAggregation sums the pieces of the large parts, which must be numbered without gaps.
func (s *search) newAggregation(l *level, parts *partition) *aggregation {
	a := &aggregation{search: s, fine: l, parts: parts, members: s.members(parts), pieces: map[int][]links{}}
	type piece struct {
		nodes []int32
		sums  *links
	}
	var all []piece
	size := l.grain()
	for k := 0; k < int(a.members.first[parts.count()]); k += size {
		c := int(parts.labels[a.members.nodes[k]])
		if nodes := a.members.of(c); len(nodes) > 2*size && a.pieces[c] == nil {
			a.pieces[c] = make([]links, par.Count(len(nodes), size))
			for j := range a.pieces[c] {
				all = append(all, piece{nodes[j*size : min((j+1)*size, len(nodes))], &a.pieces[c][j]})
			}
		}
	}
	par.For(s.threads, len(all), func(worker, k int) {
		if s.stopped() {
			return
		}
		w, nodes := s.worker(worker), all[k].nodes
		w.rows.clear()
		w.appendSums(&w.rows, l, 0, w.readRows(l, nodes, parts.labels), parts.labels[nodes[0]], parts.count())
		*all[k].sums = links{slices.Clone(w.rows.labels), slices.Clone(w.rows.weights)}
	})
	return a
}

// aggregate returns the level whose nodes are the parts. It takes at most half of the
// room that is left, so if it has too many edges, it keeps a sample of the light ones.
func (a *aggregation) aggregate() *level {
	count, limit := a.parts.count(), min(a.fine.entries, a.fine.room/2)
	out := &level{start: take[int64](&a.arena, count), end: take[int64](&a.arena, count), volumes: a.parts.volumes, weight: 1}
	threshold := 0.0
	if limit < a.fine.entries {
		threshold = a.samplingThreshold(sampleFill * float64(limit))
	}
	out.columns, out.shares = take[uint32](&a.arena, int(limit)), take[float32](&a.shareArena, int(limit))
	a.writeRows(out, threshold)
	for out.entries > limit {
		threshold = max(2*threshold, a.fine.weight/float64(a.fine.entries))
		a.writeRows(out, threshold)
	}
	out.columns = trim(&a.arena, out.columns, int(out.entries))
	out.shares = trim(&a.shareArena, out.shares, int(out.entries))
	out.room, out.sampled = max(a.fine.room-out.entries, min(a.fine.room, leastRoomLeft)), threshold > 0
	return out
}

// exactAggregate returns the aggregate of a compact partition, however much room it takes.
func (s *search) exactAggregate(l *level, p *partition) *level {
	roomy := *l
	roomy.room = max(l.room, 2*l.entries)
	return s.newAggregation(&roomy, p).aggregate()
}

// eachRow appends the rows of the parts from lo to hi to w.rows, and calls done after each.
func (a *aggregation) eachRow(w *worker, lo, hi int, done func(c, begin int)) {
	size, l := a.fine.grain(), a.fine
	for lo < hi {
		begin := len(w.rows.labels)
		if len(a.members.of(lo)) > 2*size {
			var all links
			for _, piece := range a.pieces[lo] {
				all = links{append(all.labels, piece.labels...), append(all.weights, piece.weights...)}
			}
			appendSums(&w.rows, &w.sums, all.labels, all.weights, int32(lo), a.parts.count())
			done(lo, begin)
			lo++
			continue
		}
		// Only the last part of a task can be large.
		end := hi - one(len(a.members.of(hi-1)) > 2*size)
		w.readRows(l, a.members.nodes[a.members.first[lo]:a.members.first[end]], a.parts.labels)
		for at := 0; lo < end; lo++ {
			from := at
			at += int(l.entriesOf(a.members.of(lo)))
			begin = len(w.rows.labels)
			w.appendSums(&w.rows, l, from, at, int32(lo), a.parts.count())
			done(lo, begin)
		}
	}
}

// writeRows fills out as far as it has space, and counts all the entries. A task takes the
// parts whose members begin in one range.
func (a *aggregation) writeRows(out *level, threshold float64) {
	var entries atomic.Int64
	seed, first := a.random.next(), a.members.first
	par.Ranges(a.threads, int(first[out.nodes()]), a.fine.grain(), func(worker, from, to int) {
		lo, _ := slices.BinarySearch(first, int32(from))
		hi, _ := slices.BinarySearch(first, int32(to))
		if a.stopped() {
			clear(out.start[lo:hi])
			clear(out.end[lo:hi])
			return
		}
		w := a.worker(worker)
		rows := &w.rows
		rows.clear()
		a.eachRow(w, lo, hi, func(c, begin int) {
			if threshold > 0 {
				rows.sample(begin, int32(c), threshold, seed)
			}
			out.start[c], out.end[c] = int64(begin), int64(len(rows.labels))
		})
		end := entries.Add(int64(len(rows.labels)))
		if end > int64(len(out.columns)) {
			return
		}
		offset := end - int64(len(rows.labels))
		for c := lo; c < hi; c++ {
			out.start[c] += offset
			out.end[c] += offset
		}
		columns, shares, weight := out.columns[offset:end], out.shares[offset:end], a.fine.weight
		for k, c := range rows.labels {
			columns[k], shares[k] = uint32(c), float32(rows.weights[k]/weight)
		}
	})
	out.entries = entries.Load()
}
