package mpi

import "strconv"

// Launched returns the number of processes that an MPI launcher says it started, and
// the variable that says so, or 0. A library that does not understand the launcher makes
// each of them a job of one rank.
func Launched(getenv func(string) string) (processes int, variable string) {
	// Open MPI; MPICH and its kin; MVAPICH's own; and srun, inside whose step the others may run.
	for _, variable := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if n, err := strconv.Atoi(getenv(variable)); err == nil {
			return n, variable
		}
	}
	return 0, ""
}
