package batch

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func plan(t *testing.T, dir string, entries ...Entry) []Job {
	t.Helper()
	jobs, _, err := Plan(entries, dir, "")
	must(t, err)
	return jobs
}

// copier is a Do that copies a graph to the output, and fails on one that says "bad".
type copier struct {
	mu  sync.Mutex
	ran []string
}

func (c *copier) do(_ context.Context, task Task) (Figures, error) {
	c.mu.Lock()
	c.ran = append(c.ran, filepath.Base(task.Graph))
	c.mu.Unlock()
	data, _ := os.ReadFile(task.Graph)
	if string(data) == "bad" {
		return Figures{}, errors.New("line 1:\t\"bad\"\nword")
	}
	return Figures{Nodes: len(data)}, os.WriteFile(filepath.Join(task.Folder, "out"), data, 0o644)
}

func (c *copier) options(dir string) Options {
	return Options{Dir: dir, Outputs: []string{"out"}, Do: c.do, Threads: 2}
}

func readIndex(t *testing.T, dir string) [][]string {
	t.Helper()
	f, err := os.Open(filepath.Join(dir, IndexName))
	must(t, err)
	defer f.Close()
	r := csv.NewReader(f)
	r.Comma = '\t'
	rows, err := r.ReadAll()
	must(t, err)
	return rows[1:]
}

func TestRerunSkipsExactlyTheFinished(t *testing.T) {
	in, out := t.TempDir(), t.TempDir()
	for _, name := range []string{"a", "b", "c"} {
		write(t, filepath.Join(in, name), "111")
	}
	entry, force := Entry{Path: in}, false
	expect := func(why string, want ...string) {
		t.Helper()
		var c copier
		opts := c.options(out)
		opts.Force = force
		_, err := Run(t.Context(), plan(t, out, entry), opts)
		must(t, err)
		if slices.Sort(c.ran); !slices.Equal(c.ran, want) {
			t.Errorf("%s: ran %v, want %v", why, c.ran, want)
		}
	}
	expect("first run", "a", "b", "c")
	expect("no change")

	a := filepath.Join(in, "a")
	before, err := os.Stat(a)
	must(t, err)
	write(t, a, "222")
	must(t, os.Chtimes(a, before.ModTime(), before.ModTime()))
	must(t, os.Chtimes(filepath.Join(in, "b"), time.Time{}, time.Unix(1e9, 0)))
	expect("a edited under its old time stamp, b only touched", "a")

	jobs := plan(t, out, entry)
	must(t, os.Remove(filepath.Join(out, jobs[1].Name, "out")))
	write(t, filepath.Join(out, jobs[2].Name, RecordName), "{")
	expect("an output lost, a record damaged", "b", "c")

	write(t, filepath.Join(in, "0", "a"), "333")
	expect("a namesake added", "a")

	write(t, a, "bad")
	expect("a spoilt", "a")
	expect("failures are tried again", "a")
	if row := readIndex(t, out)[1]; row[1] != "failed" || row[10] != "line 1:\t\"bad\"\nword" {
		t.Errorf("row %q", row)
	}
	if _, err := os.Stat(filepath.Join(out, jobs[0].Name, "out")); err == nil {
		t.Error("a failed job kept the output of its earlier input")
	}

	entry.Options = []string{"--seed=1"}
	expect("other options", "a", "a", "b", "c")
	force = true
	expect("forced", "a", "a", "b", "c")
}

func TestInterruptedJobIsNotVouchedFor(t *testing.T) {
	out := t.TempDir()
	entry := Entry{Path: write(t, filepath.Join(t.TempDir(), "g"), "1")}
	var c copier
	_, err := Run(t.Context(), plan(t, out, entry), c.options(out))
	must(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	opts := c.options(out)
	opts.Do = func(ctx context.Context, task Task) (Figures, error) {
		write(t, filepath.Join(task.Folder, "out"), "2")
		cancel()
		return Figures{}, ctx.Err()
	}
	_, err = Run(ctx, plan(t, out, Entry{Path: entry.Path, Options: []string{"--seed=1"}}), opts)
	if rows := readIndex(t, out); !errors.Is(err, context.Canceled) || len(rows) != 0 {
		t.Errorf("error %v, index %q", err, rows)
	}
	if tally, err := Run(t.Context(), plan(t, out, entry), c.options(out)); err != nil || tally.OK != 1 {
		t.Errorf("back at the first options: %+v, %v", tally, err)
	}
}

func TestShardsShareAFolder(t *testing.T) {
	in := t.TempDir()
	const graphs, shards = 23, 4
	for i := range graphs {
		write(t, filepath.Join(in, fmt.Sprint(i)), "1")
	}
	for first := range 2 {
		out := t.TempDir()
		jobs := plan(t, out, Entry{Path: in})
		var c copier
		var wg sync.WaitGroup
		for i := range shards {
			wg.Go(func() {
				opts := c.options(out)
				opts.Shard, opts.Force = Shard{first + i, shards}, true
				if tally, err := Run(t.Context(), jobs, opts); err != nil || tally.OK < graphs/shards {
					t.Errorf("shard %v: %+v, %v", opts.Shard, tally, err)
				}
			})
		}
		wg.Wait()
		if rows := readIndex(t, out); len(rows) != graphs || len(c.ran) != graphs {
			t.Errorf("%d rows and %d runs for %d graphs", len(rows), len(c.ran), graphs)
		}
	}
}

func TestScheduleKeepsWithinItsLimits(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	var jobs []Job
	for i := range 40 {
		path := write(t, filepath.Join(dir, fmt.Sprint(i)), "")
		must(t, os.Truncate(path, 1<<random.IntN(25)))
		jobs = append(jobs, Job{Graph: path})
	}
	const threads = 4
	for _, budget := range []int64{0, 10 << 20, 300 << 20, 8 << 30} {
		var mu sync.Mutex
		var used Task
		finished := map[string]int{}
		schedule(t.Context(), jobs, threads, budget, func(_ context.Context, task Task, alone bool) bool {
			mu.Lock()
			defer mu.Unlock()
			used.Threads, used.MaxMemory = used.Threads+task.Threads, used.MaxMemory+task.MaxMemory
			if used.Threads > threads || used.MaxMemory > budget || budget > 0 && task.MaxMemory == 0 {
				t.Errorf("budget %d: %d threads and %d bytes in use", budget, used.Threads, used.MaxMemory)
			}
			if whole := task.Threads == threads && task.MaxMemory == budget; alone != whole || textSize(task.Graph) > smallFile && !alone {
				t.Errorf("budget %d: %+v, alone %t", budget, task, alone)
			}
			mu.Unlock()
			time.Sleep(time.Millisecond)
			mu.Lock()
			used.Threads, used.MaxMemory = used.Threads-task.Threads, used.MaxMemory-task.MaxMemory
			if !alone && strings.HasSuffix(task.Graph, "7") {
				return true
			}
			finished[task.Graph]++
			return false
		})
		for _, job := range jobs {
			if finished[job.Graph] != 1 {
				t.Errorf("budget %d: %s finished %d times", budget, job.Graph, finished[job.Graph])
			}
		}
	}
}

func TestSmallJobsMeetAndAStarvedOneRunsAlone(t *testing.T) {
	in, out := t.TempDir(), t.TempDir()
	write(t, filepath.Join(in, "a"), "1")
	write(t, filepath.Join(in, "b"), "1")
	var c copier
	var met sync.WaitGroup
	met.Add(2)
	opts := c.options(out)
	opts.MaxMemory = 1 << 30
	opts.Do = func(ctx context.Context, task Task) (Figures, error) {
		if task.MaxMemory == opts.MaxMemory {
			return c.do(ctx, task)
		}
		met.Done()
		met.Wait() // hangs unless both run at once
		return Figures{}, &MemoryError{"needs more"}
	}
	if tally, err := Run(t.Context(), plan(t, out, Entry{Path: in}), opts); err != nil || tally != (Tally{Total: 2, OK: 2}) {
		t.Errorf("%+v, %v", tally, err)
	}
}

func TestPlan(t *testing.T) {
	in := t.TempDir()
	for _, name := range []string{"a/g.edges", "b/g.edges.gz", "b/g.labels", "README.txt", ".git/x", ".hidden", "out/index.tsv"} {
		write(t, filepath.Join(in, name), "")
	}
	out, g := filepath.Join(in, "out"), filepath.Join(in, "a", "g.edges")
	jobs, passed, err := Plan([]Entry{{Path: in}, {Path: g}, {Path: g, Own: []string{"--seed=1"}}}, out, "")
	if err != nil || len(jobs) != 3 || passed != 2 || !strings.HasPrefix(jobs[1].Name, "g-") {
		t.Fatalf("%v, %d passed over, %v", jobs, passed, err)
	}
	t.Chdir(filepath.Join(in, "a"))
	if name := plan(t, "../out", Entry{Path: "g.edges"})[0].Name; name != jobs[0].Name {
		t.Errorf("named %s from another folder, and %s before", name, jobs[0].Name)
	}
	if jobs, _, _ := Plan([]Entry{{Path: in}}, out, "*.labels"); len(jobs) != 1 {
		t.Errorf("matched %v", jobs)
	}
	for _, bad := range [][]Entry{
		{{Path: g, Name: "../up"}}, {{Path: g, Name: IndexName}}, {{Path: out}},
		{{Path: g, Name: "x"}, {Path: "dataset:karate", Name: "X"}},
	} {
		if _, _, err := Plan(bad, out, ""); err == nil {
			t.Errorf("accepted %v", bad)
		}
	}
}

func TestReadManifest(t *testing.T) {
	var got [][]string
	collect := func(words []string) error { got = append(got, words); return nil }
	must(t, ReadManifest(strings.NewReader("\ufeff# title\r\n\r\n\"my graph\"\t--comment '#' # note\r\nC:\\a#b --x=\"it's\""), "m", collect))
	if want := [][]string{{"my graph", "--comment", "#"}, {`C:\a#b`, "--x=it's"}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if err := ReadManifest(strings.NewReader("a\n'b\n"), "m", collect); err == nil || !strings.HasPrefix(err.Error(), "m: line 2: ") {
		t.Errorf("open quote: %v", err)
	}
}

func slurmShard(variables, dir string) string {
	env := map[string]string{}
	for _, v := range strings.Fields(variables) {
		name, value, _ := strings.Cut(v, "=")
		env[slurmPrefix+name] = value
	}
	shard, notice, err := SlurmShard(func(name string) string { return env[name] }, dir)
	switch {
	case err != nil:
		return "error"
	case notice != "":
		return shard.String() + " with a notice"
	}
	return shard.String()
}

func TestSlurmShard(t *testing.T) {
	for variables, want := range map[string]string{
		"":                                 "0/0",
		"ID=0 MIN=0 MAX=3 COUNT=4 STEP=1":  "0/4",
		"ID=4 MIN=1 MAX=4 COUNT=4 STEP=1":  "3/4",
		"ID=20 MIN=10 MAX=30 STEP=5":       "2/5",
		"ID=2 COUNT=2":                     "2/2",
		"ID=5 MIN=1 MAX=7 COUNT=4 STEP=1":  "2/4",
		"ID=2 MIN=1 MAX=7 COUNT=4 STEP=1":  "error",
		"ID=1 MIN=1 MAX=8 COUNT=3 STEP=1":  "error",
		"ID=0 MIN=0 MAX=0 COUNT=1":         "0/1 with a notice",
		"ID=7 MIN=7 MAX=7 COUNT=1":         "error",
		"ID=3":                             "error",
		"ID=x MIN=0 MAX=3 COUNT=4 STEP=1 ": "error",
	} {
		if got := slurmShard(variables, t.TempDir()); got != want {
			t.Errorf("%s: %s, want %s", variables, got, want)
		}
	}
}

func TestResubmittedTasksKeepTheirShards(t *testing.T) {
	dir := t.TempDir()
	slurmShard("ID=1 MIN=1 MAX=8 COUNT=8", dir)
	for variables, want := range map[string]string{
		"ID=3 MIN=3 MAX=3 COUNT=1": "2/8 with a notice",
		"ID=5 MIN=2 MAX=7 COUNT=3": "4/8 with a notice",
		"ID=9 MIN=9 MAX=9 COUNT=1": "error",
	} {
		if got := slurmShard(variables, dir); got != want {
			t.Errorf("%s: %s, want %s", variables, got, want)
		}
	}
}

// nfsClient remembers the names that were missing from a folder until that is opened.
type nfsClient struct {
	server  fstest.MapFS
	missing map[string]bool
}

func (c nfsClient) Open(name string) (fs.File, error) {
	for part := name; part != "."; part = path.Dir(part) {
		if _, err := c.server.Stat(part); err != nil || c.missing[part] {
			c.missing[part] = true
			return nil, fs.ErrNotExist
		}
	}
	maps.DeleteFunc(c.missing, func(entry string, _ bool) bool { return path.Dir(entry) == name })
	return c.server.Open(name)
}

func TestRecordsOfOtherMachinesAreSeenOverNFS(t *testing.T) {
	client, job := nfsClient{fstest.MapFS{}, map[string]bool{}}, Job{Name: "job"}
	for _, file := range []string{"index.tsv", "job/communities.tsv", "job/" + RecordName} {
		client.server[file] = &fstest.MapFile{Data: []byte("{}")}
		if _, ended := readRecord(client, job); ended != strings.HasSuffix(file, RecordName) {
			t.Errorf("after %s was written, the job has ended: %t", file, ended)
		}
	}
}
