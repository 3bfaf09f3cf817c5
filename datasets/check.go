package datasets

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/ssbig/ssbig/sparsemat"
)

// maxEdges bounds the size of a generated graph, far past any machine's memory,
// so that counts cannot overflow.
const maxEdges = 1 << 36

// within returns an error unless lo ≤ value ≤ hi, which NaN never is.
func within[T int | float64](what string, value, lo, hi T) error {
	if value >= lo && value <= hi {
		return nil
	}
	text := func(x T) string { return strconv.FormatFloat(float64(x), 'g', 12, 64) }
	return fmt.Errorf("%s must be from %s to %s, not %s", what, text(lo), text(hi), text(value))
}

// checkDegrees checks a degree law for a graph whose nodes can each have the
// given number of neighbours.
func checkDegrees(nodes, neighbours int, mean float64, most int, exponent float64) error {
	return cmp.Or(
		within("the number of nodes", nodes, 2, sparsemat.MaxNodes),
		within("the mean degree", mean, 1, float64(neighbours)),
		within("the largest degree", float64(most), mean, float64(neighbours)),
		within("the degree exponent", exponent, 1, 10),
		within("the number of edges", float64(nodes)*mean/2, 1, maxEdges),
	)
}
