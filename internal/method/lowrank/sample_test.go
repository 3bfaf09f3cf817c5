package lowrank

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ssbig/ssbig/internal/system/comm"
)

// Each row must be picked as often as its share says, to within one, whichever piece it is in.
func TestDrawIsSystematic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		lengths := make([]float32, 1+rng.IntN(20_000))
		var rows, total float64
		for i := range lengths {
			if i/3000%3 != 1 && (i == 0 || rng.IntN(4) > 0) {
				lengths[i] = float32(math.Exp(3 * rng.NormFloat64()))
				rows, total = rows+1, total+float64(lengths[i])
			}
		}
		s, count := newSampler(comm.Whole(len(lengths), 3), lengths), 1+rng.IntN(8000)
		picks, first := s.draw(count, 0.01+0.98*rng.Float64())
		if first != 0 || len(picks) != min(count, int(rows)) {
			t.Fatalf("%d of %g rows: got %d picks from %d on", count, rows, len(picks), first)
		}
		var shares float64
		taken := 0
		for i, length := range lengths {
			share := 0.0
			switch {
			case length > 0 && float64(count) >= rows:
				share = 1
			case length > 0:
				share = float64(count) / 2 * (1/rows + float64(length)/total)
			}
			for shares += share; taken < len(picks) && picks[taken].row == i; taken++ {
				if math.Abs(picks[taken].weight*share-1) > 1e-9 {
					t.Fatalf("row %d, with the share %g, weighs %g", i, share, picks[taken].weight)
				}
			}
			if math.Abs(shares-float64(taken)) >= 1 {
				t.Fatalf("rows 0 to %d have the share %g, and %d picks", i, shares, taken)
			}
		}
	}
}
