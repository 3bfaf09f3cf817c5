package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// readingGroup is the annotation of flags that help lists apart.
const readingGroup = "reading"

// printUsage prints the second half of a command's help. Unlike cobra's own, it wraps
// the flags' descriptions and groups those about reading.
func printUsage(cmd *cobra.Command) error {
	const width = 100
	var b strings.Builder
	section := func(title, body string) {
		if body = strings.TrimRight(body, "\n"); body != "" {
			fmt.Fprintf(&b, "%s:\n%s\n\n", title, body)
		}
	}
	if cmd.HasAvailableSubCommands() && !cmd.Runnable() {
		section("Usage", "  "+cmd.CommandPath()+" COMMAND [flags]")
	} else {
		section("Usage", "  "+cmd.UseLine())
	}
	section("Examples", cmd.Example)

	var commands strings.Builder
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintf(&commands, "  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
		}
	}
	section("Commands", commands.String())

	var own, reading pflag.FlagSet
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if _, grouped := f.Annotations[readingGroup]; grouped {
			reading.AddFlag(f)
		} else {
			own.AddFlag(f)
		}
	})
	section("Flags", own.FlagUsagesWrapped(width))
	section("Reading the input", reading.FlagUsagesWrapped(width))
	section("On every command", cmd.InheritedFlags().FlagUsagesWrapped(width))
	if commands.Len() > 0 {
		fmt.Fprintf(&b, "\"%s COMMAND --help\" says more about each.", cmd.CommandPath())
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.TrimSpace(b.String()))
	return err
}
