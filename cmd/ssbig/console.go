package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

const (
	redrawEvery = 100 * time.Millisecond // on a terminal
	logEvery    = 5 * time.Second        // in a log, within one stage
)

// console writes to standard error. On a terminal, progress is one line that is
// redrawn; anywhere else it is plain lines.
type console struct {
	w     *stoppable
	start time.Time
	quiet bool
	width func() int   // nil unless w is a terminal
	json  slog.Handler // nil unless each line is to be a JSON object

	mu      sync.Mutex
	notices []string
	status  string
	drawn   int // length of the status line on the screen
	redraw  *time.Timer
	logged  time.Time
	stages  map[string]bool
}

func newConsole(ctx context.Context, w io.Writer, start time.Time) *console {
	c := &console{w: &stoppable{ctx: ctx, w: w}, start: start, notices: []string{}, stages: map[string]bool{}}
	if f, ok := w.(*os.File); ok && isTerminal(f) && os.Getenv("TERM") != "dumb" {
		c.width = func() int {
			if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 1 {
				return width
			}
			return 80
		}
	}
	return c
}

func isTerminal[Stream any](s Stream) bool {
	f, ok := any(s).(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (c *console) useJSON() { c.json = slog.NewJSONHandler(c.w, nil) }

// blocked reports whether a signal ended the wait to write a message.
func (c *console) blocked() bool { return c.w.blocked.Load() }

// live reports whether progress is redrawn in place.
func (c *console) live() bool { return c.width != nil }

// progress reports the state of a stage. It is cheap to call often.
func (c *console) progress(stage, detail string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.quiet || c.json != nil {
		return
	}
	c.status = stage
	if detail != "" {
		c.status += ": " + printable(detail)
	}
	switch {
	case c.width != nil:
		if c.redraw == nil {
			c.redraw = time.AfterFunc(redrawEvery, c.draw)
		}
	case !c.stages[stage] || time.Since(c.logged) >= logEvery:
		c.stages[stage], c.logged = true, time.Now()
		fmt.Fprintln(c.w, c.statusLine())
	}
}

func (c *console) statusLine() string {
	return fmt.Sprintf("[%6.1fs] %s", time.Since(c.start).Seconds(), c.status)
}

func (c *console) draw() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.redraw == nil {
		return
	}
	line := []rune(c.statusLine())
	line = line[:min(len(line), c.width()-1)]
	fmt.Fprintf(c.w, "\r%-*s", c.drawn, string(line))
	c.drawn = len(line)
	c.redraw.Reset(redrawEvery)
}

// erase takes the status line off the screen. The caller holds the lock.
func (c *console) erase() {
	if c.drawn > 0 {
		fmt.Fprintf(c.w, "\r%*s\r", c.drawn, "")
		c.drawn = 0
	}
}

// close ends the status line until the next call of progress.
func (c *console) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.redraw != nil {
		c.redraw.Stop()
		c.redraw = nil
	}
	c.erase()
}

// event prints line, if there is one, or in a JSON log the message and the
// attributes. A quiet console prints errors only.
func (c *console) event(level slog.Level, message, line string, attrs ...slog.Attr) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.quiet && level < slog.LevelError:
	case c.json != nil:
		record := slog.NewRecord(time.Now(), level, message, 0)
		record.AddAttrs(attrs...)
		_ = c.json.Handle(context.Background(), record) // there is nowhere left to complain
	case line != "":
		c.erase()
		fmt.Fprintln(c.w, printable(line))
	}
}

// printf prints a line, unless the console is quiet.
func (c *console) printf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	c.event(slog.LevelInfo, line, line)
}

// notice prints what the user should know, and keeps it for the summary.
func (c *console) notice(texts ...string) {
	for _, text := range texts {
		c.event(slog.LevelWarn, text, "notice: "+text)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.notices = append(c.notices, texts...)
}

// silence drops all further messages but errors.
func (c *console) silence() {
	c.close()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.quiet = true
}

// fail prints an error, however quiet the console is.
func (c *console) fail(message string) {
	c.close()
	c.event(slog.LevelError, message, "ssbig: "+message)
}

// printable escapes control characters, so that a name from a file can neither
// break a line nor command the terminal.
func printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// counted returns a number with its noun: "1 node", "2,000 nodes".
func counted[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return humanize.Comma(int64(n)) + " " + many
}
