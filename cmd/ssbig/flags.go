package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// positional accepts exactly the named arguments, and says which is missing.
func positional(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s", strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// checked is a flag value that is checked as it is parsed.
type checked[T comparable] struct {
	value *T
	parse func(string) (T, error)
}

func (c checked[T]) Type() string { return "value" }

// String is empty for the zero value, so that help shows no default for it.
func (c checked[T]) String() string {
	var zero T
	if *c.value == zero {
		return ""
	}
	return fmt.Sprint(*c.value)
}

func (c checked[T]) Set(s string) error {
	v, err := c.parse(s)
	if err == nil {
		*c.value = v
	}
	return err
}

// atLeast is an integer flag with a lower bound.
func atLeast(p *int, least int) pflag.Value {
	return checked[int]{p, func(s string) (int, error) {
		n, err := strconv.ParseInt(s, 10, 32)
		if err != nil || int(n) < least {
			return 0, fmt.Errorf("want a whole number from %d to %d", least, math.MaxInt32)
		}
		return int(n), nil
	}}
}

// positive is a flag for a finite number above 0 and no larger than most.
func positive(p *float64, most float64) pflag.Value {
	return checked[float64]{p, func(s string) (float64, error) {
		x, err := strconv.ParseFloat(s, 64)
		switch {
		case err == nil && x > 0 && x <= min(most, math.MaxFloat64):
			return x, nil
		case math.IsInf(most, 1):
			return 0, errors.New("want a number above 0")
		}
		return 0, fmt.Errorf("want a number above 0 and at most %g", most)
	}}
}

// choiceFlag adds a flag that takes one of a few words, which help lists and
// the shell completes. The default is the value in p.
func choiceFlag[T ~string](cmd *cobra.Command, p *T, name, usage string, choices ...T) {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = string(c)
	}
	cmd.Flags().Var(checked[T]{p, func(s string) (T, error) {
		if !slices.Contains(words, s) {
			return "", fmt.Errorf("want one of %s", strings.Join(words, ", "))
		}
		return T(s), nil
	}}, name, strings.ReplaceAll(usage, "%s", strings.Join(words, ", ")))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// byteSize is a flag such as 8GB or 512MiB.
type byteSize int64

func (b *byteSize) Type() string   { return "SIZE" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(s string) error {
	n, err := humanize.ParseBytes(s)
	if err != nil || n > math.MaxInt64 {
		return errors.New("want a size such as 8GB or 512MiB")
	}
	*b = byteSize(n)
	return nil
}

// memoryFlag adds --max-memory, which memoryLimit reads.
func (a *app) memoryFlag(cmd *cobra.Command) {
	cmd.Flags().Var(&a.maxMemory, "max-memory", "stay within `SIZE`, such as 8GB (default: what the machine, cgroup, Slurm job and ulimit allow)")
}

// seedFlag adds --seed.
func seedFlag(cmd *cobra.Command, p *uint64) {
	cmd.Flags().Uint64Var(p, "seed", 0, "seed every random choice with `N`")
}

// outputFlag adds -o.
func outputFlag(cmd *cobra.Command, path *string, usage string) {
	cmd.Flags().StringVarP(path, "output", "o", "", usage)
}

// toleranceFlag adds --tol.
func toleranceFlag(cmd *cobra.Command, p *float64, usage string) {
	cmd.Flags().Var(checked[float64]{p, func(s string) (float64, error) {
		if x, err := strconv.ParseFloat(s, 64); err == nil && x > 0 && x < 1 {
			return x, nil
		}
		return 0, errors.New("want a number between 0 and 1, such as 1e-6")
	}}, "tol", usage)
}
