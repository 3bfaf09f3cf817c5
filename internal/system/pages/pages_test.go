package pages

import (
	"slices"
	"testing"
)

func TestInsistKeepsTheValues(t *testing.T) {
	// An array of the heap has had no advice, and so may lie on small pages.
	s := make([]int32, 3*hugePage/4+5)
	for i := range s {
		s[i] = int32(i)
	}
	want := slices.Clone(s)
	if Insist(s); !slices.Equal(s, want) {
		t.Error("the values changed")
	}
}

func TestDiscardSparesTheNeighbours(t *testing.T) {
	const margin = hugePage/4 + 3
	for _, n := range []int{0, 1, hugePage / 2, hugePage + 7} {
		s := slices.Repeat([]int32{1}, n+2*margin)
		Discard(s[margin:][:n])
		if slices.Contains(s[:margin], 0) || slices.Contains(s[margin+n:], 0) {
			t.Errorf("discarding %d elements cleared others", n)
		}
	}
}
