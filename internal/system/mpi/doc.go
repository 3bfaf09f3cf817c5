// Package mpi is a thin binding of the few MPI calls that package dist needs. It
// is built only with the tag mpi, which needs cgo and an MPI library that
// pkg-config knows as "mpi".
package mpi
