//go:build mpi

package mpi

import (
	"bytes"
	"slices"
	"testing"
	"time"
)

// TestCalls runs alone or under mpirun. MPI starts only once, so it is one test.
func TestCalls(t *testing.T) {
	j, err := Join()
	if err != nil {
		t.Fatal(err)
	}
	defer j.Leave()
	rank, size := j.Rank(), j.Size()
	to, from := (rank+1)%size, (rank+size-1)%size
	message := func(r int) []byte { return bytes.Repeat([]byte{byte(r), 1, 2}, 1000*r) }

	// A low limit takes the path of arrays past 2³¹.
	for _, j.most = range []int{j.most, 64} {
		sums, highest := make([]float64, 21), make([]float64, 21)
		for i := range sums {
			sums[i], highest[i] = float64(i*(rank+1)), float64(i-rank)
		}
		j.Sum(sums)
		j.Max(highest)
		j.Sum(nil)
		for i := range sums {
			if sums[i] != float64(i*size*(size+1)/2) || highest[i] != float64(i) {
				t.Errorf("element %d has the sum %g and the maximum %g", i, sums[i], highest[i])
			}
		}
		in := make([]byte, len(message(from)))
		if j.Swap(to, message(rank), from, in); !slices.Equal(in, message(from)) {
			t.Errorf("the message from rank %d is wrong", from)
		}
	}
	if !j.Meet(0) || !j.Meet(time.Minute) {
		t.Error("the ranks did not meet")
	}

	refused := make(chan bool)
	go func() {
		defer func() { refused <- recover() != nil }()
		j.Sum(nil)
	}()
	if !<-refused {
		t.Error("a call from another thread was let through")
	}
}
