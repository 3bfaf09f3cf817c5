package sysmem

import "testing"

func TestSlurmBound(t *testing.T) {
	for _, c := range []struct {
		env map[string]string
		mib int64
	}{
		{nil, 0},
		{map[string]string{"SLURM_MEM_PER_NODE": "0"}, 0}, // --mem=0 grants the whole node
		{map[string]string{"SLURM_MEM_PER_NODE": "lots"}, 0},
		{map[string]string{"SLURM_MEM_PER_NODE": "4096", "SLURM_CPUS_ON_NODE": "8"}, 4096},
		{map[string]string{"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 4000},
		{map[string]string{"SLURM_MEM_PER_CPU": "500", "SLURM_JOB_CPUS_PER_NODE": "4(x2)", "SLURM_CPUS_PER_TASK": "2"}, 1000},
	} {
		if got := slurmBound(func(name string) string { return c.env[name] }).Bytes; got != c.mib<<20 {
			t.Errorf("%v: %d bytes, want %d MiB", c.env, got, c.mib)
		}
	}
}

func TestProcessesShareAJobsMemory(t *testing.T) {
	t.Setenv("SLURM_MEM_PER_CPU", "")
	t.Setenv("SLURM_MEM_PER_NODE", "8")
	if got := Tightest(4); got.Bytes != 2<<20 || got.Source != "SLURM_MEM_PER_NODE" {
		t.Errorf("got %+v", got)
	}
}
