//go:build !mpi

package main

import "github.com/ssbig/ssbig/internal/system/comm"

func joinMPI() (comm.Transport, error) {
	return nil, usagef("this ssbig was built without MPI; install Open MPI or MPICH and build it with 'CC=mpicc go build -tags mpi,mpicc ./cmd/ssbig'")
}
