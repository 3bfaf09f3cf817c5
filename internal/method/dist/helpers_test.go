package dist

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/testkit/simranks"
	"github.com/ssbig/ssbig/sparsemat"
)

// onRanks runs fn on simulated ranks, and returns their errors.
func onRanks(ranks int, fn func(*World) error) []error {
	return simranks.Run(ranks, func(t comm.Transport) error {
		return fn(NewWorld(t, func(error) { t.Abort(1) }))
	})
}

func save(t *testing.T, g *sparsemat.Graph) string {
	t.Helper()
	var file bytes.Buffer
	path := filepath.Join(t.TempDir(), "g.csr")
	if err := errors.Join(sparsemat.WriteCSR(&file, g, sparsemat.WriteOptions{Plain: true}), os.WriteFile(path, file.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

// joined loads a file on simulated ranks, and joins what fn returns on each.
func joined[T any](t *testing.T, path string, ranks, threads int, fn func(*Shard) []T) []T {
	t.Helper()
	parts := make([][]T, ranks)
	err := errors.Join(onRanks(ranks, func(w *World) error {
		s, err := Load(t.Context(), w, path, threads)
		if err == nil {
			parts[w.Rank()] = fn(s)
		}
		return err
	})...)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Concat(parts...)
}

// own returns the shard's part of a value for each node.
func own[T any](s *Shard, all []T) []T {
	if all == nil {
		return nil
	}
	return all[s.First : s.First+s.Rows]
}

// simple returns the shard as the pipeline analyses it.
func simple(s *Shard) *Shard {
	s.DropLoops()
	return s.Undirected()
}
