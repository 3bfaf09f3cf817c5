//go:build mpi

package main

import (
	"github.com/ssbig/ssbig/internal/dist"
	"github.com/ssbig/ssbig/internal/mpi"
)

func joinMPI() (dist.Transport, error) { return mpi.Join() }
