package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// run is one call of Run. Only its clock, notices and trace change once it is made.
type run struct {
	opts  Options
	graph *site.Prepared
	// earlier is set with Options.Init.
	earlier *earlier
	// spare is the memory left for the stages, or 0 without a limit.
	spare   int64
	clock   *clock
	notices []string
	trace   *split.Trace
}

// newRun checks the options, prepares the graph, and starts the clock.
func newRun(ctx context.Context, input site.Graph, opts Options, trace *split.Trace) (*run, error) {
	opts, err := opts.complete()
	if err != nil {
		return nil, err
	}
	if err := dist.Refuse(dist.Asked{
		Paper: opts.Method == Paper, Communities: opts.Communities > 0, Multipartite: opts.Mode == Multipartite,
		Directed: opts.Directed, Levels: opts.wantsTree(), Signed: opts.Signed, Mixed: opts.Mode == Mixed, Confidence: opts.Confidence,
		Init: opts.Init != nil, MinSize: opts.MinSize > 1,
	}); err != nil && input.Divided() {
		return nil, err
	}
	r := &run{opts: opts, clock: &clock{ctx: ctx, progress: opts.Progress}, trace: trace}
	r.clock.enter(stageEigen)
	if err := r.prepare(input); err != nil {
		r.clock.stop()
		return nil, r.explainMemory(err)
	}
	return r, nil
}

func (r *run) prepare(input site.Graph) (err error) {
	r.graph, err = site.Prepare(input, site.Form{Unweighted: r.opts.Unweighted, Signed: r.opts.Signed, Directed: r.opts.Directed})
	if err != nil {
		return err
	}
	r.notices = r.graph.Notices
	if r.trace != nil {
		*r.trace = split.Trace{Graph: r.graph.Rows(), Unit: r.graph.Unit, Side: r.graph.Side}
	}
	if r.opts.Mode == Multipartite && r.opts.wantsTree() && r.graph.Side == nil && r.graph.Entries > 0 {
		return errors.New("same-party communities have finer levels only in bipartite graphs, and this one is not")
	}
	if r.opts.Init != nil {
		if r.earlier, err = newEarlier(r.opts.Init, r.graph.Nodes); err != nil {
			return err
		}
	}
	r.spare, err = r.budget(input.Rows())
	return err
}

func (r *run) notice(format string, args ...any) {
	r.notices = append(r.notices, fmt.Sprintf(format, args...))
}

// checkpoint says how the main solve is saved. It is kept to the end of the run, so
// that a kill during refinement does not lose it.
func (r *run) checkpoint() krylov.Checkpoint {
	o, mode := r.opts, Unipartite
	if o.sameParty() {
		mode = Multipartite
	}
	return krylov.Checkpoint{Dir: o.Checkpoint, Keep: true, Tag: fmt.Sprintf(
		"method %s, matrix %s, mode %s, directed %t, rank %d, communities %d",
		o.Method, o.Matrix, mode, o.Directed, o.Rank, o.Communities)}
}

func (r *run) forgetCheckpoint() error {
	if r.opts.Checkpoint == "" {
		return nil
	}
	return krylov.Forget(r.opts.Checkpoint, r.graph.Rank())
}
