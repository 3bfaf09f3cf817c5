package pipeline

import (
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/sparsemat"
)

const (
	// programBytes is about what the runtime and the small matrices take.
	programBytes = 24 << 20
	// heldPerNode bytes stay through the solve: components, strengths and scalings.
	heldPerNode = 24
	// Refinement takes refinePerNode bytes, and for its aggregates the larger of
	// aggregatePerNode and aggregatePerEntry. Inference takes less.
	refinePerNode, aggregatePerNode, aggregatePerEntry = 60, 88, 2
	// perturbedPerEntry bytes hold the random weights behind a node's stability.
	perturbedPerEntry = 4
	// membershipBytes is the room for one Membership in a slice that grows.
	membershipBytes = 16
)

// budget returns what the stages may use, or refuses a run that cannot fit before any
// work is done.
func (r *run) budget(input *sparsemat.Graph) (spare int64, err error) {
	o, g := r.opts, r.graph.Rows()
	if o.MaxMemory == 0 {
		return 0, nil
	}
	n := g.Nodes()
	held := programBytes + graphops.Bytes(input, r.graph.Arcs, g) + heldPerNode*int64(n)
	pairs := min(max(o.Extremal, o.Rank), n)
	groups := max(pairs, min(o.Communities, mostPerGroup*pairs))
	if o.sameParty() {
		groups *= 2
	}
	rough := o.Refine == RefineFull && !o.sameParty() && o.Tol == 0
	work := max(krylov.LeastSketchBytes(r.graph.Matrix(), pairs, rough), lowrank.Bytes(n, groups)+4*int64(pairs)*int64(n))
	entries := int64(len(g.Columns))
	refining := refinePerNode*int64(n) + max(aggregatePerNode*int64(n), aggregatePerEntry*entries)
	if o.Confidence {
		work = max(work, refining+perturbedPerEntry*entries)
	} else if o.Refine == RefineFull {
		work = max(work, refining)
	}
	// Every rank plans for the one that is worst off.
	worst := []float64{float64(held - min(o.MaxMemory, 1<<53)), float64(work)}
	r.graph.Max(worst)
	spare, work = -int64(worst[0]), int64(worst[1])
	if work > spare {
		return spare, &krylov.MemoryError{Need: work}
	}
	return spare, nil
}

// explainMemory restates a stage's lack of memory for the whole run.
func (r *run) explainMemory(err error) error {
	short, ok := errors.AsType[*krylov.MemoryError](err)
	if !ok {
		return err
	}
	need := r.opts.MaxMemory - r.spare + short.Need
	return fmt.Errorf("the run needs at least %d MB of memory and may use %d MB: raise --max-memory or lower --extremal",
		(need+999_999)/1e6, r.opts.MaxMemory/1e6)
}
