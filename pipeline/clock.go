package pipeline

import (
	"context"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/ssbig/ssbig/internal/system/sysmem"
)

const (
	stageEigen     = "eigen"
	stageThreshold = "threshold"
	stageAssign    = "assign"
	stageRefine    = "refine"
	stageLevel     = "level"
	stageHierarchy = "hierarchy"
)

// clock times the stages, labels their profile samples and reports progress.
type clock struct {
	ctx      context.Context
	progress func(Event)
	stages   []Stage
	current  string
	began    time.Time
}

// enter ends the current stage and begins another. A nil clock does nothing, which
// suits the many small pieces that are split side by side within one stage.
func (c *clock) enter(name string) {
	if c == nil || c.current == name {
		return
	}
	c.stop()
	c.current, c.began = name, time.Now()
	pprof.SetGoroutineLabels(pprof.WithLabels(c.ctx, pprof.Labels("stage", name)))
	c.report(Event{})
}

// report tells of progress in the current stage.
func (c *clock) report(e Event) {
	if c.progress != nil {
		e.Stage = c.current
		c.progress(e)
	}
}

// stop ends the current stage, if any, and returns all so far.
func (c *clock) stop() []Stage {
	if c.current == "" {
		return c.stages
	}
	i := slices.IndexFunc(c.stages, func(s Stage) bool { return s.Name == c.current })
	if i < 0 {
		i, c.stages = len(c.stages), append(c.stages, Stage{Name: c.current})
	}
	c.stages[i].Time += time.Since(c.began)
	c.stages[i].PeakRSS = sysmem.PeakRSS()
	c.current = ""
	pprof.SetGoroutineLabels(c.ctx)
	return c.stages
}
