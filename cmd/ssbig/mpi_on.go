//go:build mpi

package main

import (
	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/system/mpi"
)

func joinMPI() (dist.Transport, error) { return mpi.Join() }
