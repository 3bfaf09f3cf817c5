package dist

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/ssbig/ssbig/internal/system/comm"
)

// Input is a rank's part of a graph file, ready for a command.
type Input struct {
	*Shard
	// Edges counts the whole graph's distinct unordered pairs of different nodes.
	Edges int64
	// Lopsided says that the file's matrix is not symmetric.
	Lopsided bool
}

// LoadInput is Load, and then gives a directed graph the opposite of each arc, so that
// a rank need not hold both forms.
func LoadInput(ctx context.Context, w *World, path string, unweighted bool, threads int) (*Input, error) {
	s, err := Load(ctx, w, path, threads)
	if err != nil {
		return nil, err
	}
	if unweighted {
		s.Graph.Values = nil
	}
	u := s.Undirected()
	if comm.Any(w, u.Graph.Cols > MaxSlots) {
		return nil, fmt.Errorf("%s: a rank would refer to more than %d nodes; use more ranks", path, MaxSlots)
	}
	in := &Input{Shard: s, Edges: int64(Total(w, len(u.Graph.Columns))-u.Loops()) / 2}
	if u != s {
		in.Lopsided = comm.Any(w, len(u.Graph.Columns) != len(s.Graph.Columns) || !slices.Equal(u.Graph.Values, s.Graph.Values))
		// The arcs can go, unless a larger weight would hide a negative one from run.
		if !s.Negative() {
			in.Shard = u.AsDirected()
		}
		debug.FreeOSMemory()
	}
	return in, nil
}

// Negative reports whether the whole graph has a negative weight.
func (s *Shard) Negative() bool {
	return comm.Any(s, slices.ContainsFunc(s.Graph.Values, func(w float64) bool { return w < 0 }))
}
