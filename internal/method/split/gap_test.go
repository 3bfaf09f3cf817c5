package split

import "testing"

func TestLargestGaps(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   int
	}{
		{[]float64{6.73, 4.98, 2.92, 2.31, 1.49, 1.45, 1.08}, 4},
		{[]float64{10, 5, 3, 2, 1.9, 1.8}, 3},
		{[]float64{9, 6, 3, 0.5, 0.4, -8}, 3}, // the last gap ends at 0
		{[]float64{4, 4, 4, -1}, 3},
		{[]float64{4, 4, 4}, 3},
		{[]float64{4}, 1},
		{[]float64{0, 0}, 0},
		{nil, 0},
	} {
		if got := LargestGaps(c.values); got != c.want {
			t.Errorf("%v: got %d, want %d", c.values, got, c.want)
		}
	}
}
