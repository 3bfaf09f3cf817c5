package batch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// Task is a job at its turn.
type Task struct {
	Job
	// Folder exists and takes the job's outputs.
	Folder string
	// Threads and MaxMemory are the task's share. MaxMemory is 0 for no limit.
	Threads   int
	MaxMemory int64

	digest string // of the input
}

// Key is a file name that changes with the job, its input and its options.
func (t Task) Key() string {
	return fmt.Sprintf("%s-%.5x", t.Name, sha256.Sum256(fmt.Appendf(nil, "%s %q", t.digest, t.Options)))
}

// MemoryError marks a failure that more memory might cure. A task that fails so
// beside others gets a second turn alone.
type MemoryError struct{ Reason string }

func (e *MemoryError) Error() string { return e.Reason }

// Options configures Run.
type Options struct {
	// Dir is the output folder, which must exist.
	Dir string
	// Outputs names the files that Do leaves in a task's folder. The index
	// points to the first.
	Outputs []string
	// Do runs a task. It is called from several goroutines.
	Do func(context.Context, Task) (Figures, error)
	// Threads and MaxMemory bound the tasks that run at once, taken together.
	// MaxMemory is 0 for no limit.
	Threads   int
	MaxMemory int64
	// Shard selects the jobs to run. The index covers all shards.
	Shard Shard
	// Force runs finished jobs again.
	Force bool
	// Progress, if set, is told as each job starts and ends. Calls do not overlap.
	Progress func(Event)
}

// State is what has become of a job.
type State string

// The states.
const (
	Started State = "started"
	OK      State = "ok"
	Skipped State = "skipped" // an earlier run finished it
	Failed  State = "failed"
)

// Event reports a change in a job's state.
type Event struct {
	Job     Job
	State   State
	Figures Figures
	Seconds float64
	Reason  string
	Tally   Tally
}

// Tally counts a shard's jobs.
type Tally struct {
	Total, OK, Skipped, Failed int
}

// Done returns the number of jobs that have ended.
func (t Tally) Done() int { return t.OK + t.Skipped + t.Failed }

type runner struct {
	Options
	index index
	stop  context.CancelCauseFunc

	mu    sync.Mutex
	tally Tally
}

// Run runs the jobs and writes the index. A job that fails is counted and
// listed there; the error is for an interruption or an unusable output folder.
func Run(ctx context.Context, jobs []Job, opts Options) (Tally, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	opts.Threads = max(opts.Threads, 1)
	mine := opts.Shard.pick(jobs)
	r := &runner{Options: opts, stop: stop, tally: Tally{Total: len(mine)}}
	r.index = index{dir: opts.Dir, output: opts.Outputs[0], jobs: jobs}
	if err := r.index.write(); err != nil {
		return r.tally, err
	}
	schedule(ctx, mine, opts.Threads, opts.MaxMemory, r.attempt)
	if err := r.index.write(); err != nil {
		return r.tally, err
	}
	return r.tally, context.Cause(ctx)
}

// attempt runs a task unless it is finished already. It reports whether the
// task should be tried again alone.
func (r *runner) attempt(ctx context.Context, task Task, alone bool) (again bool) {
	task.Folder = filepath.Join(r.Dir, task.Name)
	start := time.Now()
	digest, err := task.digestInputs(ctx)
	if ctx.Err() != nil {
		return false
	}
	if old, ok := readRecord(os.DirFS(r.Dir), task.Job); ok && err == nil && !r.Force && old.current(task.Folder, digest, r.Outputs) {
		r.report(task.Job, Skipped, old)
		return false
	}
	// From here the folder holds a mixture, which no record may vouch for.
	if err := clearRecord(task.Folder); err != nil {
		r.stop(err)
		return false
	}
	task.digest = digest
	rec := record{Digest: digest, Options: task.Options}
	if err == nil {
		r.report(task.Job, Started, rec)
		rec.Figures, err = r.Do(ctx, task)
	}
	if err == nil {
		rec.Files, err = sizes(task.Folder, r.Outputs)
	}
	state := OK
	if err != nil {
		if _, starved := errors.AsType[*MemoryError](err); ctx.Err() != nil || starved && !alone {
			return ctx.Err() == nil
		}
		state, rec.Reason = Failed, err.Error()
		for _, name := range r.Outputs {
			os.Remove(filepath.Join(task.Folder, name)) // results of an earlier input would mislead
		}
	}
	rec.Seconds = time.Since(start).Seconds()
	if err := rec.write(task.Folder); err != nil {
		r.stop(fmt.Errorf("cannot record the job %s: %w", task.Name, err))
		return false
	}
	r.report(task.Job, state, rec)
	return false
}

func clearRecord(folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	if err := os.Remove(filepath.Join(folder, RecordName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func sizes(folder string, names []string) (map[string]int64, error) {
	files := map[string]int64{}
	for _, name := range names {
		info, err := os.Stat(filepath.Join(folder, name))
		if err != nil {
			return nil, err
		}
		files[name] = info.Size()
	}
	return files, nil
}

func (r *runner) report(job Job, state State, rec record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch state {
	case OK:
		r.tally.OK++
	case Skipped:
		r.tally.Skipped++
	case Failed:
		r.tally.Failed++
	}
	if state == OK || state == Failed {
		if err := r.index.refresh(); err != nil {
			r.stop(err)
		}
	}
	if r.Progress != nil {
		r.Progress(Event{job, state, rec.Figures, rec.Seconds, rec.Reason, r.tally})
	}
}
