// Ssbig finds the communities of large graphs by the spectral split.
//
// Usage:
//
//	ssbig run dataset:karate
//	ssbig convert web.edges.zst web.csr.zst
//	ssbig run --extremal 20 web.csr.zst -o communities.tsv
//
// "ssbig help" lists the commands. Data goes to standard output or to the file
// that -o names; progress, notices and errors go to standard error.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores it on purpose
		stops = append(stops, syscall.SIGHUP)
	}
	// A signal asks for an orderly stop, and a later Ctrl-C kills. Job
	// schedulers often send theirs twice at once, which must not cut a
	// checkpoint short.
	ctx, _ := signal.NotifyContext(context.Background(), stops...)
	context.AfterFunc(ctx, func() {
		time.Sleep(time.Second)
		signal.Reset(os.Interrupt)
	})
	// A closed pipe becomes a write error, so that other outputs are finished.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(newApp(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr).execute())
}
