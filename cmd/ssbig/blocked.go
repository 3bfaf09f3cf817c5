package main

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"
)

// grace is how long a call that blocks may delay a stop, where it is waited for at all.
const grace = time.Second

// unlessBlocked returns what fn returns. Once ctx has ended it waits only so long for that,
// since no signal interrupts the opening of a FIFO, or a read or a write of a stalled pipe.
func unlessBlocked[T any](ctx context.Context, wait time.Duration, fn func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = fn()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return value, err
	case <-time.After(wait):
		return none, ctx.Err()
	}
}

// stoppable is a writer that cannot keep the program from stopping.
type stoppable struct {
	ctx     context.Context
	w       io.Writer
	blocked atomic.Bool
}

func (s *stoppable) Write(p []byte) (int, error) {
	if s.blocked.Load() {
		return 0, s.ctx.Err()
	}
	n, err := unlessBlocked(s.ctx, grace, func() (int, error) { return s.w.Write(p) })
	if errors.Is(err, context.Canceled) {
		s.blocked.Store(true)
	}
	return n, err
}
