//go:build !mpi

package main

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/testkit/simranks"
)

// slowPath is the length of a path whose solve outlasts the delivery of a stop.
const slowPath = 1000

// launch runs a command line on each rank. Without MPI the ranks are goroutines. If
// stopAt is set, the last rank is interrupted once that text is logged.
func launch(t *testing.T, stopAt string, lines ...[]string) outcome {
	stopped, stop := context.WithCancel(t.Context())
	defer stop()
	statuses := make([]int, len(lines))
	var stdout bytes.Buffer
	stderr := &tripwire{text: stopAt, trip: stop}
	for r, err := range simranks.Run(len(lines), func(tr comm.Transport) error {
		ctx := t.Context()
		if tr.Rank() == len(lines)-1 {
			ctx = stopped
		}
		// With threads to spare, no rank changes the limit that they all share here.
		args := slices.Concat(lines[tr.Rank()], []string{"--mpi", "--threads=1024"})
		a := newApp(ctx, args, strings.NewReader(""), &stdout, stderr)
		a.joinMPI = func() (comm.Transport, error) { return tr, nil }
		statuses[tr.Rank()] = a.execute()
		return nil
	}) {
		if err != nil || statuses[r] != statuses[0] {
			t.Errorf("rank %d ended with %v, and the statuses are %v", r, err, statuses)
		}
	}
	return outcome{t, statuses[0], stdout.String(), stderr.log.String()}
}

func TestMPIFlagSaysHowToGetIt(t *testing.T) {
	for _, command := range []string{"run", "eigs"} {
		ssbig(t, command, "--mpi", "dataset:karate").fails(exitUsage, "go build -tags mpi")
	}
}

func TestAnotherLaunchersProcessDoesNotRunAloneQuietly(t *testing.T) {
	graph := convertText(t, "a b\n")
	t.Setenv("PMI_SIZE", "4")
	spread(t, 1, "run", graph).fails(exitFailure, "PMI_SIZE is 4", "launcher")
	wantText(t, ssbig(t, "run", graph).ok().stderr, "without --mpi")
}
