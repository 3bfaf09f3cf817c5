package batch

import (
	"context"
	"os"
)

// A graph is judged by the size of its file, since reading it to learn more
// would cost as much as a small job does.
const (
	// smallFile is about a million edges as text. Below it, threads do more
	// good on separate graphs than on one.
	smallFile = 12 << 20
	// expansion is a typical ratio of compression.
	expansion = 6
	// A job is allowed baseMemory and memoryPerByte for each byte of its text,
	// which is ample for the sparsest graphs, whose nodes cost the most.
	baseMemory    = 48 << 20
	memoryPerByte = 100
)

// textSize estimates the size of a graph as plain text.
func textSize(graph string) int64 {
	info, err := os.Stat(graph)
	if err != nil {
		return 0
	}
	if _, compressed := cutCompression(graph); compressed {
		return info.Size() * expansion
	}
	return info.Size()
}

// schedule runs the small jobs side by side, with shares of memory that never
// add up to more than the budget, and then the others one at a time. attempt
// returns true to have its task run again alone.
func schedule(ctx context.Context, jobs []Job, threads int, budget int64, attempt func(ctx context.Context, task Task, alone bool) bool) {
	var small []Task
	var large []Job
	for _, job := range jobs {
		size := textSize(job.Graph)
		need := baseMemory + size*memoryPerByte
		if size <= smallFile && threads > 1 && (budget == 0 || need <= budget/2) {
			small = append(small, Task{Job: job, MaxMemory: need})
		} else {
			large = append(large, job)
		}
	}

	slots := min(threads, len(small))
	type ending struct {
		task  Task
		again bool
	}
	endings := make(chan ending, slots)
	running, free := 0, budget
	await := func() {
		e := <-endings
		running, free = running-1, free+e.task.MaxMemory
		if e.again {
			large = append(large, e.task.Job)
		}
	}
	for _, task := range small {
		task.Threads = threads / slots
		task.MaxMemory = min(max(task.MaxMemory, budget/int64(slots)), budget)
		for running == slots || task.MaxMemory > free {
			await()
		}
		if ctx.Err() != nil {
			break
		}
		running, free = running+1, free-task.MaxMemory
		go func() { endings <- ending{task, attempt(ctx, task, slots == 1)} }()
	}
	for running > 0 {
		await()
	}

	for _, job := range large {
		if ctx.Err() == nil {
			attempt(ctx, Task{Job: job, Threads: threads, MaxMemory: budget}, true)
		}
	}
}
