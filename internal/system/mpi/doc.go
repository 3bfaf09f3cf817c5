// Package mpi is a thin binding of the few MPI calls that package dist needs. They
// are built only with the tag mpi, which needs cgo and an MPI library: the one
// that pkg-config knows as "mpi" or, with the further tag mpicc, the one whose
// compiler wrapper CC names.
package mpi
