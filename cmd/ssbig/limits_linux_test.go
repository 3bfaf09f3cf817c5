package main

import (
	"bytes"
	"testing"
)

func TestTheSystemsLimitsAreRefusedInOneLine(t *testing.T) {
	graph := writeFile(t, t.TempDir(), "g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2000000 2000000 1\n1 2\n")
	for limit, source := range map[string]string{"ulimit -v 4000000": "ulimit -v", "export SLURM_MEM_PER_NODE=500": "SLURM_MEM_PER_NODE"} {
		cmd := process(t, "eigs", "--quiet", "--extremal=200", graph)
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", limit + ` && exec "$0" "$@"`}, cmd.Args...)
		log, _ := cmd.CombinedOutput()
		if bytes.Contains(log, []byte("Sanitizer")) {
			continue // the race detector itself needs terabytes of addresses
		}
		if (outcome{t, cmd.ProcessState.ExitCode(), "", string(log)}).fails(exitFailure, "needs at least", source); bytes.Count(log, []byte("\n")) != 1 {
			t.Errorf("%s:\n%s", limit, log)
		}
	}
}
