package main

import (
	"bufio"
	"context"
	"fmt"
	"hash/crc32"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/internal/system/mpi"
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
	input      *dist.Input
}

func (a *app) mpiFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.mpi, "mpi", false, "divide a .csr.zst graph among the ranks that mpirun or srun starts")
}

// join meets the other ranks, if there are any, and takes this one's share of the
// machine.
func (a *app) join() error {
	launched, variable := mpi.Launched(os.Getenv)
	if !a.mpi {
		// Tasks of srun may well be meant to run apart.
		if a.flags.Lookup("mpi") != nil && launched > 1 && !strings.HasPrefix(variable, "SLURM") {
			a.log.notice(fmt.Sprintf("a launcher started %d processes, and without --mpi each does the whole job", launched))
		}
		return nil
	}
	t, err := a.joinMPI()
	if err != nil {
		return err
	}
	if t.Size() == 1 && launched > 1 {
		t.Leave()
		return fmt.Errorf("%s is %d, but MPI sees this process alone; start it with the launcher of the MPI that it was built with, or name the right --mpi to srun", variable, launched)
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
	var err error
	if r.input, err = dist.LoadInput(ctx, r.World, source, opts.Unweighted, threads); err != nil {
		return nil, err
	}
	read := &graphio.Result{Graph: r.input.Graph, Format: graphio.CSR}
	if opts.Bipartite && read.Graph.Left == 0 {
		read.Notices = []string{"--bipartite does not apply to this csr file, and was ignored"}
	}
	return read, nil
}

// size returns the numbers of nodes and edges of the whole graph, of which g may be
// this rank's part.
func (a *app) size(g *sparsemat.Graph) (nodes int, edges int64) {
	if a.ranks != nil {
		return a.ranks.input.Dim, a.ranks.input.Edges
	}
	return g.Nodes(), graphops.Edges(g, a.threads)
}

// site returns the graph of which g is this process's part. r may be nil.
func (r *ranks) site(g *sparsemat.Graph, threads int) site.Graph {
	if r == nil {
		return site.Alone(g, threads)
	}
	return site.OnRanks(r.input.Shard)
}

// part returns this rank's first node, and the place of its rows in a table. r may be nil.
func (r *ranks) part() (first int, part table.Part) {
	if r == nil {
		return 0, part
	}
	return r.input.First, table.Part{Follows: r.Rank() > 0, Continues: r.Rank() < r.Size()-1, AfterRows: r.input.First > 0}
}

// inTurn joins on out what the ranks write about their nodes. r may be nil.
func (r *ranks) inTurn(out *output, write func(*bufio.Writer)) {
	if r == nil {
		write(out.Writer)
	} else {
		r.InTurn(out.Writer, write)
	}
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
		Ranks: r.Size(), Rows: dist.Each(r, r.input.Rows), Entries: dist.Each(r, int(r.input.Graph.Offsets[r.input.Rows])),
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
