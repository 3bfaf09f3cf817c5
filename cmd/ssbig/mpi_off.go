//go:build !mpi

package main

import "github.com/ssbig/ssbig/internal/system/comm"

func joinMPI() (comm.Transport, error) {
	return nil, usagef("this ssbig was built without MPI; install Open MPI (libopenmpi-dev, openmpi-bin and pkg-config on Debian) and build it with 'go build -tags mpi ./cmd/ssbig'")
}
