package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// ranks is this process's part in a command with --mpi. All ranks run the whole
// command, each on its own rows, and only rank 0 prints or writes files. The methods
// that say so take a nil *ranks for a single process.
type ranks struct {
	*dist.World
	// neighbours counts the ranks on this machine, this one included.
	neighbours int
	shard      *dist.Shard
	edges      int64
	// lopsided says that the file's matrix is not symmetric.
	lopsided bool
}

// transportKey is the context key of a dist.Transport that stands in for MPI.
type transportKey struct{}

func (a *app) mpiFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.mpi, "mpi", false, "divide a .csr.zst graph among the ranks that mpirun or srun starts")
}

// join meets the other ranks, if there are any, and takes this one's share of the
// machine.
func (a *app) join(ctx context.Context) (err error) {
	if !a.mpi {
		return nil
	}
	t, ok := ctx.Value(transportKey{}).(dist.Transport)
	if !ok {
		if t, err = joinMPI(); err != nil {
			return err
		}
	}
	a.ranks = &ranks{World: dist.NewWorld(t, func(err error) {
		a.log.fail(err.Error())
		a.discardOutputs()
		t.Abort(exitFailure)
	})}
	if !a.ranks.leads() {
		a.log.silence()
		a.profiles = profiles{}
	}
	host, _ := os.Hostname() // without one, all ranks seem to share a machine
	status, _ := os.ReadFile("/proc/self/status")
	a.ranks.neighbours = a.ranks.alike(host)
	// A launcher may have bound each rank to cores of its own.
	if rivals := a.ranks.alike(host + string(allowedCores.Find(status))); a.threads == 0 {
		a.threads = max(1, runtime.GOMAXPROCS(0)/rivals)
	}
	return nil
}

var allowedCores = regexp.MustCompile(`Cpus_allowed:.*`)

// alike counts the ranks that give the same text.
func (r *ranks) alike(text string) int {
	key := int(crc32.ChecksumIEEE([]byte(text)))
	return len(slices.DeleteFunc(dist.Each(r, key), func(other int) bool { return other != key }))
}

// leads reports whether this process prints and writes. r may be nil.
func (r *ranks) leads() bool { return r == nil || r.Rank() == 0 }

// agree fails on every rank if err is set on one. r may be nil.
func (r *ranks) agree(err error) error {
	if r == nil {
		return err
	}
	return r.Agree(err)
}

// leave ends this rank's part, and returns the exit status of rank 0. It comes after
// the last message, since a launcher kills the others once one rank has failed. r may
// be nil.
func (r *ranks) leave(status int) int {
	if r == nil {
		return status
	}
	status = dist.Each(r, status)[0]
	r.Leave()
	return status
}

// portion returns this rank's part of a machine's memory. r may be nil.
func (r *ranks) portion(bytes int64) int64 {
	if r == nil {
		return bytes
	}
	return bytes / int64(r.neighbours)
}

// refuse names an option that needs a single process. r may be nil.
func (r *ranks) refuse(asked dist.Asked) error {
	if err := dist.Refuse(asked); err != nil && r != nil {
		return usageError{err}
	}
	return nil
}

// load reads this rank's rows.
func (r *ranks) load(ctx context.Context, source string, opts graphio.Options, threads int) (*graphio.Result, error) {
	if source == "-" || strings.HasPrefix(source, datasetPrefix) || opts.Format != "" && opts.Format != graphio.CSR {
		return nil, usagef("--mpi needs a .csr.zst file, of which each rank reads a part; 'ssbig convert' makes one")
	}
	s, err := dist.Load(ctx, r.World, source, threads)
	if err != nil {
		return nil, err
	}
	read := new(graphio.Result)
	if opts.Bipartite && s.Graph.Left == 0 {
		read.Notices = []string{"--bipartite does not apply to this csr file, and was ignored"}
	}
	if opts.Unweighted {
		s.Graph.Values = nil
	}
	u := s.Undirected()
	if comm.Any(r, u.Graph.Cols > dist.MaxSlots) {
		return nil, fmt.Errorf("%s: a rank would refer to more than %d nodes; use more ranks", source, dist.MaxSlots)
	}
	r.edges = int64(dist.Total(r, len(u.Graph.Columns))-u.Loops()) / 2
	if r.shard = s; u != s {
		r.lopsided = comm.Any(r, len(u.Graph.Columns) != len(s.Graph.Columns) || !slices.Equal(u.Graph.Values, s.Graph.Values))
		// The arcs can go, unless a larger weight would hide a negative one from run.
		if !r.negative() {
			r.shard = u.AsDirected()
		}
		debug.FreeOSMemory()
	}
	read.Graph = r.shard.Graph
	return read, nil
}

func (r *ranks) negative() bool {
	return comm.Any(r, slices.ContainsFunc(r.shard.Graph.Values, func(w float64) bool { return w < 0 }))
}

// size returns the numbers of nodes and edges of the whole graph, of which g may be
// this rank's part.
func (a *app) size(g *sparsemat.Graph) (nodes int, edges int64) {
	if a.ranks != nil {
		return a.ranks.shard.Dim, a.ranks.edges
	}
	return g.Nodes(), countEdges(g, a.threads)
}

// context tells the pipeline of the other ranks. r may be nil.
func (r *ranks) context(ctx context.Context) context.Context {
	if r == nil {
		return ctx
	}
	return dist.NewContext(ctx, r.shard)
}

// operator returns a matrix of the whole graph, which must be undirected by now.
func (r *ranks) operator(kind pipeline.Matrix) (sparsemat.Operator, error) {
	m := r.shard.Matrix()
	switch {
	case kind == pipeline.Adjacency:
	case r.negative():
		return nil, errors.New("the modularity and normalized matrices need weights that are not negative")
	case kind == pipeline.Normalized:
		m = m.Normalized(m.Strengths())
	default:
		m = m.Modularity(m.Strengths())
	}
	return linop.Operator{Matrix: m}, nil
}

// stretch says where a process's nodes lie among all. The zero value is all of them.
type stretch struct {
	first int
	// follows and continues say that other ranks write before and after this one.
	follows, continues bool
}

// inTurn joins on out what the ranks write about their nodes. r may be nil.
func (r *ranks) inTurn(out *output, write func(*bufio.Writer, stretch)) {
	if r == nil {
		write(out.Writer, stretch{})
		return
	}
	r.InTurn(out.Writer, func(w *bufio.Writer) { write(w, stretch{r.shard.First, r.Rank() > 0, r.Rank() < r.Size()-1}) })
}

// mpiSummary is what --mpi adds to a summary.
type mpiSummary struct {
	Ranks int `json:"ranks"`
	// These have an element for each rank.
	Rows            []int `json:"rows"`
	Entries         []int `json:"entries"`
	PeakRSS         []int `json:"peak_rss_bytes"`
	BytesSent       []int `json:"bytes_sent"`
	BytesPerProduct []int `json:"bytes_per_product"`
}

// summarize adds the ranks' figures to s, whose peaks become the largest rank's. r may
// be nil.
func (r *ranks) summarize(s *summary, costs []cost) {
	if r == nil {
		return
	}
	t := r.Traffic
	s.MPI = &mpiSummary{
		Ranks: r.Size(), Rows: dist.Each(r, r.shard.Rows), Entries: dist.Each(r, int(r.shard.Graph.Offsets[r.shard.Rows])),
		PeakRSS: dist.Each(r, int(s.PeakRSS)), BytesSent: dist.Each(r, int(t.Bytes)),
		BytesPerProduct: dist.Each(r, int(t.ProductBytes/max(t.Products, 1))),
	}
	s.PeakRSS = int64(slices.Max(s.MPI.PeakRSS))
	for _, c := range costs {
		s.PeakRSSByStage[c.stage] = int64(slices.Max(dist.Each(r, int(c.peakRSS))))
	}
}

// expense words what summary.expense adds for ranks.
func (s *mpiSummary) expense() string {
	if s == nil || s.Ranks == 1 {
		return ""
	}
	return fmt.Sprintf(" on the largest of %d ranks", s.Ranks)
}
