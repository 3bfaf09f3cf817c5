//go:build mpi

package main

import (
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/mpi"
)

func joinMPI() (comm.Transport, error) { return mpi.Join() }
