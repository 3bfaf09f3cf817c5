package pipeline

import (
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/sparsemat"
)

const (
	// programBytes is about what the runtime and the small matrices take.
	programBytes = 24 << 20
	// heldPerNode bytes stay for the whole run: labels, degrees and scalings.
	heldPerNode = 40
	// refinePerNode and refinePerEntry bytes bound the work space of refinement.
	refinePerNode, refinePerEntry = 100, 6
)

func graphBytes(g *sparsemat.Graph) int64 {
	return int64(8*len(g.Offsets) + 4*len(g.Columns) + 8*len(g.Values))
}

// budget sets what the solver may use, or refuses a run that cannot fit before any
// work is done.
func (j *job) budget(input *sparsemat.Graph) error {
	if j.opts.MaxMemory == 0 {
		return nil
	}
	n := j.g.Nodes()
	held := programBytes + graphBytes(j.g) + heldPerNode*int64(n)
	if len(input.Columns) > 0 && len(j.g.Columns) > 0 && &input.Columns[0] != &j.g.Columns[0] {
		held += graphBytes(input)
	}
	pairs := min(max(j.opts.Extremal, j.opts.Rank), n)
	work := max(krylov.LeastSketchBytes(j.site.adjacency(j.g, 1), pairs), lowrank.Bytes(n)+4*int64(pairs)*int64(n))
	if j.opts.Refine == RefineFull {
		work = max(work, refinePerNode*int64(n)+refinePerEntry*int64(len(j.g.Columns)))
	}
	// Every rank plans for the one that is worst off.
	worst := []float64{float64(held - min(j.opts.MaxMemory, 1<<53)), float64(work)}
	j.site.Max(worst)
	if j.spare, work = -int64(worst[0]), int64(worst[1]); work > j.spare {
		return j.explainMemory(&krylov.MemoryError{Need: work})
	}
	return nil
}

// explainMemory restates the solver's lack of memory for the whole run.
func (j *job) explainMemory(err error) error {
	short, ok := errors.AsType[*krylov.MemoryError](err)
	if !ok {
		return err
	}
	need := j.opts.MaxMemory - j.spare + short.Need
	return fmt.Errorf("the run needs at least %d MB of memory and may use %d MB: raise --max-memory or lower --extremal",
		(need+999_999)/1e6, j.opts.MaxMemory/1e6)
}
