package krylov

import (
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

var update = flag.Bool("update", false, "write the golden checkpoint of a new format version")

// path returns the path graph, whose eigenvalues are 2·cos(πk/(n+1)).
func path(n int) *linop.Matrix {
	m := &linop.Matrix{Span: comm.Whole(n, 0), Offsets: []int64{0}}
	for i := range n {
		for _, j := range []int{i - 1, i + 1} {
			if j >= 0 && j < n {
				m.Columns = append(m.Columns, uint32(j))
			}
		}
		m.Offsets = append(m.Offsets, int64(len(m.Columns)))
	}
	return m
}

// interrupt solves until so many products are spent, and returns the file left.
func interrupt(t *testing.T, m *linop.Matrix, opts Options, products int) string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts.Monitor = func(s Status) Want {
		if s.Products >= products {
			cancel()
		}
		return opts.Want
	}
	if _, err := Solve(ctx, m, opts); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	files, _ := filepath.Glob(filepath.Join(opts.Checkpoint.Dir, "*"))
	if len(files) != 1 {
		t.Fatalf("saved %q", files)
	}
	return files[0]
}

func TestResumingGivesTheSameBits(t *testing.T) {
	m := path(1200)
	for _, tol := range []float64{1e-5, 1e-9} {
		opts := Options{Want: Want{Top: 5, Bottom: 2}, Tol: tol}
		want, err := Solve(t.Context(), m, opts)
		if err != nil {
			t.Fatal(err)
		}
		opts.Checkpoint = Checkpoint{Dir: t.TempDir(), Every: 20 * time.Millisecond}
		for _, share := range []int{50, 5, 2} {
			interrupt(t, m, opts, want.Products/share)
		}
		got, err := Solve(t.Context(), m, opts)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("tolerance %g: the answer changed (%v)", tol, err)
		}
		if left, _ := os.ReadDir(opts.Checkpoint.Dir); len(left) > 0 {
			t.Errorf("%d files are left", len(left))
		}
	}
}

func TestWrongCheckpointsAreRefused(t *testing.T) {
	m, opts := path(400), Options{Want: Want{Top: 3}, Tol: 1e-6, Checkpoint: Checkpoint{Dir: t.TempDir()}}
	file := interrupt(t, m, opts, 100)
	refused := func(m *linop.Matrix, opts Options, why string) {
		t.Helper()
		if _, err := Solve(t.Context(), m, opts); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want %q", err, why)
		}
	}
	refused(path(401), opts, "another graph")
	other := opts
	other.Seed++
	refused(m, other, "other options")

	good, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	flipped := func(at int) string { return string(good[:at]) + string(good[at]^1) + string(good[at+1:]) }
	for content, why := range map[string]string{
		"": "damaged", string(good[:len(good)-1]): "damaged", flipped(200): "damaged", flipped(len(good) / 2): "damaged",
		strings.Replace(string(good), "checkpoint 2", "checkpoint 3", 1): "newer",
	} {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		refused(m, opts, why)
	}
}

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	saved, err := os.ReadFile(from)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(to, saved, 0o600); err != nil {
		t.Fatal(err)
	}
}

// countdown is a context that ends once it has been asked so many times.
type countdown struct {
	context.Context //nolint:containedctx // it is one
	left            int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestSketchResumesAfterAnyProduct(t *testing.T) {
	m, opts := planted(1, 900, 5, 12), rough(20)
	want, err := Sketch(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	opts.Checkpoint.Dir = t.TempDir()
	for stops := 0; stops < 200; stops++ {
		got, err := Sketch(&countdown{t.Context(), 2}, m, opts)
		if errors.Is(err, context.Canceled) {
			continue
		}
		if err != nil || stops < 10 || !reflect.DeepEqual(got, want) {
			t.Fatalf("the answer changed after %d stops (%v)", stops, err)
		}
		return
	}
	t.Fatal("the solve makes no progress")
}

func TestAKeptSketchGivesTheSameAnswerAgain(t *testing.T) {
	// With 20 groups the broad block ends the solve, and with 5 the narrow one does.
	for _, groups := range []int{20, 5} {
		m, opts := planted(1, 900, groups, 30), rough(20)
		opts.Checkpoint = Checkpoint{Dir: t.TempDir(), Keep: true}
		want := checkSketch(t, m, opts)
		if got, err := Sketch(&countdown{t.Context(), 2}, m, opts); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d groups: the answer changed (%v)", groups, err)
		}
		if groups == 20 && want.Products%broad != 0 {
			t.Errorf("%d products include narrow ones", want.Products)
		}
	}
}

func TestSavedSketchesStillResume(t *testing.T) {
	m, opts := path(130), rough(9)
	if *update {
		opts.Checkpoint.Dir = t.TempDir()
		if _, err := Sketch(&countdown{t.Context(), 5}, m, opts); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		copyFile(t, filepath.Join(opts.Checkpoint.Dir, "solve-0-1.checkpoint"), "testdata/v2-sketch.checkpoint")
	}
	for _, golden := range []string{"testdata/v1-sketch.checkpoint", "testdata/v2-sketch.checkpoint"} {
		opts.Checkpoint.Dir = t.TempDir()
		copyFile(t, golden, filepath.Join(opts.Checkpoint.Dir, "solve-0-1.checkpoint"))
		checkSketch(t, m, opts)
	}
}

func TestVersion1StillResumes(t *testing.T) {
	const n, golden = 100, "testdata/v1.checkpoint"
	m, opts := path(n), Options{Want: Want{Top: 2}, Tol: 1e-6, Checkpoint: Checkpoint{Dir: t.TempDir()}}
	copyFile(t, golden, filepath.Join(opts.Checkpoint.Dir, "solve-0-1.checkpoint"))
	res, err := Solve(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	for k, v := range res.Values {
		if want := 2 * math.Cos(math.Pi*float64(k+1)/(n+1)); math.Abs(v-want) > 1e-9 {
			t.Errorf("value %d is %v, want %v", k, v, want)
		}
	}
}
