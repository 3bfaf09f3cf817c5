package affinity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/method/split"
)

// Expansion is a sum of terms: a symmetric matrix whose entries are computed when
// they are asked for. Any number of goroutines may query it.
type Expansion struct {
	d     *Decomposition
	terms string
	// weights holds a factor for each of the eigenvectors from first on.
	first   int
	weights []float64
	// scale is the largest magnitude among the weights.
	scale float64
}

// Select returns the sum of the terms, with the eigenvalues raised to power, which
// is 1 or 3. Empty terms select those that Decompose was given, or chose.
func (d *Decomposition) Select(terms string, power int) (*Expansion, error) {
	if power != 1 && power != 3 {
		return nil, fmt.Errorf("the power must be 1 or 3, not %d", power)
	}
	e := &Expansion{d: d, terms: cmp.Or(terms, d.terms)}
	parts, err := parseTerms(e.terms)
	if err != nil {
		return nil, err
	}
	weights := make([]float64, len(d.values))
	for _, p := range parts {
		columns, err := d.columns(p)
		if err != nil {
			return nil, err
		}
		for _, c := range columns {
			weights[c] += p.sign * math.Pow(d.values[c], float64(power))
		}
	}
	var total float64
	for c, w := range weights {
		if total += math.Abs(w); w != 0 {
			if e.weights == nil {
				e.first = c
			}
			e.weights, e.scale = weights[e.first:c+1], max(e.scale, math.Abs(w))
		}
	}
	if !(total < math.Inf(1)) {
		return nil, fmt.Errorf("the weights are so large that the terms %s overflow", e.terms)
	}
	return e, nil
}

// columns returns where the terms of p are held.
func (d *Decomposition) columns(p part) (columns []int, err error) {
	n, k := d.Rows(), len(d.values)
	if p.whole != 0 {
		if k < n {
			return nil, fmt.Errorf("the sums U and M need every term, and the decomposition holds only %s", d.held())
		}
		for c, v := range d.values {
			if split.IsPositive(v*p.whole, max(d.values[0], -d.values[k-1])) {
				columns = append(columns, c)
			}
		}
		return columns, nil
	}
	first, last, err := p.span(n)
	for term := first; term <= last && err == nil; term++ {
		switch {
		case term <= d.top:
			columns = append(columns, term-1)
		case term > n-(k-d.top):
			columns = append(columns, k-1-(n-term))
		default:
			err = fmt.Errorf("term %d is needed, and the decomposition holds only %s", term, d.held())
		}
	}
	return columns, err
}

// held names the terms that d holds.
func (d *Decomposition) held() string {
	var runs []string
	if d.top > 0 {
		runs = append(runs, fmt.Sprintf("1-%d", d.top))
	}
	if bottom := len(d.values) - d.top; bottom > 0 {
		runs = append(runs, fmt.Sprintf("b1-b%d", bottom))
	}
	return strings.Join(runs, " and ")
}

// Terms returns the terms of the sum, as they were written.
func (e *Expansion) Terms() string { return e.terms }

// row returns row i of the eigenvectors that have weights.
func (e *Expansion) row(i int) []float64 {
	return e.d.vectors[i*len(e.d.values):][:len(e.d.values)][e.first:][:len(e.weights)]
}

// At returns an entry. At(i, i) is the importance of row i. An entry that is only
// rounding error is 0.
func (e *Expansion) At(i, j int) float64 {
	var sum float64
	x, y := e.row(i), e.row(j)
	for c, w := range e.weights {
		sum += x[c] * y[c] * w
	}
	if math.Abs(sum) <= 1e-14*e.scale {
		return 0
	}
	return sum
}

// Score is a row and a value.
type Score struct {
	Row   int
	Value float64
}

// Important returns the count rows whose diagonal entries are largest in magnitude,
// largest first. Here and in the other rankings, a count of 0 sets no limit, and
// equal values go by row.
func (e *Expansion) Important(count int) []Score {
	best := newRanking(count, func(s Score) float64 { return math.Abs(s.Value) })
	for i := range e.d.Rows() {
		best.add(Score{i, e.At(i, i)})
	}
	return best.sorted()
}

// Closest returns the count other rows with the largest positive entries towards
// row, largest first. They need not be its neighbours. It reads every row.
func (e *Expansion) Closest(row, count int) []Score { return e.extremes(row, count, 1) }

// Antagonists returns the count other rows with the most negative entries towards
// row, most negative first. It reads every row.
func (e *Expansion) Antagonists(row, count int) []Score { return e.extremes(row, count, -1) }

func (e *Expansion) extremes(row, count int, sign float64) []Score {
	best := newRanking(count, func(s Score) float64 { return sign * s.Value })
	for j := range e.d.Rows() {
		if v := e.At(row, j); sign*v > 0 && j != row {
			best.add(Score{j, v})
		}
	}
	return best.sorted()
}

// ranking keeps the count items of highest merit, in memory for twice as many.
type ranking[T any] struct {
	count int
	merit func(T) float64
	items []T
	// floor is the merit that a further item must beat.
	floor float64
}

func newRanking[T any](count int, merit func(T) float64) *ranking[T] {
	return &ranking[T]{count: count, merit: merit, floor: math.Inf(-1)}
}

func (r *ranking[T]) add(item T) {
	if r.merit(item) <= r.floor {
		return
	}
	if r.items = append(r.items, item); r.count > 0 && len(r.items)/2 > r.count {
		r.floor = r.merit(r.sorted()[r.count-1])
	}
}

// sorted returns the items by falling merit, and then in the order that they came.
func (r *ranking[T]) sorted() []T {
	slices.SortStableFunc(r.items, func(a, b T) int { return cmp.Compare(r.merit(b), r.merit(a)) })
	if r.count > 0 {
		r.items = r.items[:min(r.count, len(r.items))]
	}
	return r.items
}
