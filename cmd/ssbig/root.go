package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/sysmem"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

// Exit statuses.
const (
	exitFailure      = 1
	exitUsage        = 2
	exitNotConverged = 3
	exitInterrupted  = 130
)

// app is one invocation of the program: what every command shares.
type app struct {
	args   []string
	stdin  io.Reader
	stdout io.Writer
	log    *console
	start  time.Time
	// signals ends when the program is asked to stop.
	signals context.Context
	// joinMPI is replaced in tests by ranks that need no MPI.
	joinMPI func() (comm.Transport, error)

	flags     *pflag.FlagSet // of the running command
	threads   int
	maxMemory byteSize
	profiles  profiles
	mpi       bool
	ranks     *ranks // nil without --mpi

	running bool      // the command line was accepted
	inputs  []string  // files that no output may replace
	outputs []*output // discarded at the end unless committed
	costs   []cost

	unusedWeight string // see graphio.Result.UnusedWeight
}

// commands lists the commands in the order that help shows them.
func (a *app) commands() []*cobra.Command {
	return []*cobra.Command{
		a.runCommand(),
		a.eigsCommand(),
		a.affinityCommand(),
		a.scoreCommand(),
		a.convertCommand(),
		a.infoCommand(),
		a.genCommand(),
		a.batchCommand(),
	}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ssbig",
		Short: "Find the communities of large graphs",
		Long: `ssbig finds the communities of large graphs by the spectral split.

A GRAPH is a file, - for standard input, or dataset:NAME. Data goes to standard
output or -o FILE; progress and notices go to standard error.

Exit status: 0 done, 1 bad input or I/O failure, 2 bad usage, 3 not converged,
130 interrupted.`,
		Example: `  ssbig run dataset:karate
  ssbig convert web.edges.zst web.csr.zst
  ssbig run --extremal 20 web.csr.zst -o communities.tsv`,
		Version:       programVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetUsageFunc(printUsage)
	flags := root.PersistentFlags()
	flags.SortFlags = false
	flags.Var(atLeast(&a.threads, 0), "threads", "use at most `N` threads (default: every core)")
	flags.BoolVarP(&a.log.quiet, "quiet", "q", false, "print only errors on standard error")
	a.profiles.register(flags)
	for _, cmd := range a.commands() {
		a.adopt(cmd)
		root.AddCommand(cmd)
	}
	return root
}

func init() { cobra.EnableCommandSorting = false }

// adopt gives cmd and its subcommands the shared start and finish: limits and
// profiles before, and outputs committed after a success.
func (a *app) adopt(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	for _, sub := range cmd.Commands() {
		a.adopt(sub)
	}
	run := cmd.RunE
	if run == nil {
		return
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		a.running, a.flags = true, cmd.Flags()
		if err := a.join(); err != nil {
			return err
		}
		a.protect(inputsAmong(cmd, args)...)
		defer a.applyLimits()()
		defer a.discardOutputs()
		stopProfiles, err := a.profiles.start(cmd.Context(), a)
		if err == nil {
			err = run(cmd, args)
		}
		if err == nil {
			err = a.commit()
		}
		if stopErr := stopProfiles(); err == nil {
			err = stopErr
		}
		return a.ranks.agree(err)
	}
}

// inputsAmong returns the arguments that name files to be read: all but one
// that the usage line calls OUT.
func inputsAmong(cmd *cobra.Command, args []string) []string {
	if strings.HasSuffix(cmd.Use, " OUT") {
		return args[:len(args)-1]
	}
	return args
}

// memoryLimit returns the bytes that the work may use, or 0 if that is unknown.
func (a *app) memoryLimit() int64 {
	return sysmem.Tighter(int64(a.maxMemory), a.systemLimit().Bytes)
}

func (a *app) systemLimit() sysmem.Bound {
	if a.ranks == nil {
		return sysmem.Tightest(1)
	}
	return sysmem.Tightest(a.ranks.neighbours)
}

// applyLimits tells the Go runtime of the limits on threads and memory, and
// returns a function that lifts them.
func (a *app) applyLimits() (lift func()) {
	procs, memory := runtime.GOMAXPROCS(0), debug.SetMemoryLimit(-1)
	if a.threads > 0 && a.threads < procs {
		runtime.GOMAXPROCS(a.threads)
	}
	if limit := a.memoryLimit(); limit > 0 {
		// The runtime does not count the program's own pages, and its limit is soft.
		debug.SetMemoryLimit(min(memory, limit-limit/10))
	}
	return func() {
		if runtime.GOMAXPROCS(0) != procs {
			runtime.GOMAXPROCS(procs)
		}
		debug.SetMemoryLimit(memory)
	}
}

// usageError is a mistake on the command line that only the command can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// lacksMemory matches the refusals of the readers, the solver and the pipeline.
var lacksMemory = regexp.MustCompile(`of memory|memory limit|--max-memory`)

func newApp(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) *app {
	a := &app{args: args, stdin: stdin, stdout: stdout, start: time.Now(), signals: ctx, joinMPI: joinMPI}
	a.log = newConsole(ctx, stderr, a.start)
	return a
}

// execute runs the command line and returns the exit status.
func (a *app) execute() int {
	ctx := a.signals
	defer a.log.close()
	root := a.rootCommand()
	root.SetArgs(append([]string{}, a.args...)) // cobra takes nil to mean os.Args
	root.SetOut(a.stdout)
	root.SetErr(a.log.w)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil && a.log.blocked() && a.ranks == nil {
		return exitInterrupted
	}
	if err == nil {
		return a.ranks.leave(0)
	}
	status, message := exitFailure, err.Error()
	if _, stalled := errors.AsType[*lanczos.NotConvergedError](err); stalled {
		status = exitNotConverged
	} else if _, misused := errors.AsType[usageError](err); misused || !a.running {
		status = exitUsage
		message = fmt.Sprintf("%s (see '%s --help')", strings.Join(strings.Fields(message), " "), cmd.CommandPath())
	} else if _, saved := errors.AsType[interruption](err); saved {
		status = exitInterrupted
	} else if ctx.Err() != nil || errors.Is(err, context.Canceled) {
		status = exitInterrupted
		if errors.Is(err, context.Canceled) || errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx)) {
			message = "interrupted"
		}
	}
	if limit := a.systemLimit(); status == exitFailure && lacksMemory.MatchString(message) && limit.Bytes > 0 && limit.Bytes == a.memoryLimit() {
		message += " (the limit comes from " + limit.Source + ")"
	}
	if a.ranks.leads() {
		a.log.fail(message)
	}
	return a.ranks.leave(status)
}

// version is set by the linker in a release.
var version string

func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.1.0-dev"
}

// collectOften keeps garbage from growing as large as the graph, as by default it may, and
// returns a function that undoes that. The large arrays hold no pointers, so a collection
// costs next to nothing.
func collectOften(g *sparsemat.Graph) (undo func()) {
	const leastGarbage, leastPercent = 12 << 20, 3
	percent := debug.SetGCPercent(min(100, max(leastPercent, int(100*leastGarbage/(1+graphops.Bytes(g))))))
	if os.Getenv("GOGC") != "" {
		debug.SetGCPercent(percent)
	}
	return func() { debug.SetGCPercent(percent) }
}
