package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	httppprof "net/http/pprof"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/ssbig/ssbig/internal/system/sysmem"
)

// profiles holds the profiling flags.
type profiles struct {
	cpu, memory, trace, address string
}

func (p *profiles) register(flags *pflag.FlagSet) {
	flags.StringVar(&p.cpu, "cpuprofile", "", "write a CPU profile to `FILE`; samples carry a stage label")
	flags.StringVar(&p.memory, "memprofile", "", "write a memory profile to `FILE`")
	flags.StringVar(&p.trace, "trace", "", "write an execution trace to `FILE`")
	flags.StringVar(&p.address, "pprof", "", "serve live profiles at `ADDR`; a bare port binds to loopback")
}

// start begins the profiles that were asked for. The function that it returns,
// with an error too, finishes them. A failed or interrupted command keeps its
// profiles, since those are often the interesting ones.
func (p *profiles) start(ctx context.Context, a *app) (stop func() error, err error) {
	var stops []func() error
	stop = func() (err error) {
		for _, f := range stops {
			err = errors.Join(err, f())
		}
		return err
	}
	for _, kind := range []struct {
		path       string
		begin, end func(io.Writer) error
	}{
		{p.cpu, pprof.StartCPUProfile, func(io.Writer) error { pprof.StopCPUProfile(); return nil }},
		{p.trace, trace.Start, func(io.Writer) error { trace.Stop(); return nil }},
		{p.memory, func(io.Writer) error { return nil }, func(w io.Writer) error {
			runtime.GC() // brings the statistics up to date
			return pprof.Lookup("allocs").WriteTo(w, 0)
		}},
	} {
		if kind.path == "" {
			continue
		}
		out, err := a.createRaw(context.WithoutCancel(ctx), kind.path)
		if err != nil {
			return stop, err
		}
		out.apart = true
		if err := kind.begin(out); err != nil {
			return stop, err
		}
		stops = append(stops, func() error {
			if err := kind.end(out); err != nil {
				return err
			}
			return out.commit()
		})
	}
	if p.address != "" {
		listener, err := net.Listen("tcp", listenAddress(p.address))
		if err != nil {
			return stop, fmt.Errorf("--pprof: %w", err)
		}
		a.log.printf("profiles at http://%s/debug/pprof/", listener.Addr())
		stops = append(stops, serveProfiles(listener).Close)
	}
	return stop, nil
}

// listenAddress binds a port that has no host, "6060" or ":6060", to loopback.
func listenAddress(address string) string {
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

func serveProfiles(listener net.Listener) *http.Server {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", httppprof.Index)
	mux.HandleFunc("/debug/pprof/profile", httppprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", httppprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", httppprof.Trace)
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it ends only when closed
	return server
}

// stage runs fn with its profile samples labelled, and records its cost.
func (a *app) stage(ctx context.Context, name string, fn func(context.Context) error) (err error) {
	start := time.Now()
	pprof.Do(ctx, pprof.Labels("stage", name), func(ctx context.Context) {
		trace.WithRegion(ctx, name, func() { err = fn(ctx) })
	})
	a.costs = append(a.costs, cost{name, time.Since(start), sysmem.PeakRSS()})
	return err
}
