package graphio

import (
	"fmt"
	"io"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// budget holds a reader to Options.MaxMemory. Whatever grows with the file is
// watched, and the total is checked each time that more of the file is read.
type budget struct {
	limit   int64
	holders []func() int64
}

// watch adds a function that returns the bytes which something holds.
func (b *budget) watch(holder func() int64) { b.holders = append(b.holders, holder) }

func (b *budget) held() (bytes int64) {
	for _, holder := range b.holders {
		bytes += holder()
	}
	return bytes
}

// left returns the bytes that are not yet held, or 0 if there is no limit.
func (b *budget) left() int64 {
	if b.limit <= 0 {
		return 0
	}
	return max(1, b.limit-b.held())
}

// check fails unless there is room for more bytes beside those that are held.
func (b *budget) check(more int64) error {
	if need := b.held() + more; b.limit > 0 && need > b.limit {
		return fmt.Errorf("reading the graph needs at least %d MiB of memory, and the limit is %d MiB", (need+1<<20-1)>>20, b.limit>>20)
	}
	return nil
}

// guard returns a reader of r that fails once the budget is spent.
func (b *budget) guard(r io.Reader) io.Reader { return guardedReader{r, b} }

type guardedReader struct {
	r      io.Reader
	budget *budget
}

func (g guardedReader) Read(p []byte) (int, error) {
	if err := g.budget.check(0); err != nil {
		return 0, err
	}
	return g.r.Read(p)
}

// watchNames counts a table of names, with the copies that put them in order.
func (b *budget) watchNames(table *textio.Interner) {
	b.watch(func() int64 { return namesBytes(int64(table.Len()), table.TextSize()) })
}

// namesBytes allows a name its hash slots, a string and two offsets, and its text
// to stand in the table, in a string and in the graph.
func namesBytes(count, text int64) int64 { return 64*count + 3*text }

// entryBytes is the size of an entry of the graph. An edge in a batch takes 4 more.
func entryBytes(weighted bool) int64 {
	if weighted {
		return 12
	}
	return 4
}

// buildBytes returns the peak of sparsemat.Build, with the batches. First these
// stand beside their sorted copy, and then the upper triangle of an undirected
// graph stands beside the whole.
func buildBytes(s shape, edges int64, weighted bool, threads int) int64 {
	nodes, entry := int64(min(s.nodes, sparsemat.MaxNodes)), entryBytes(weighted)
	counters := 4 * nodes * min(int64(par.Threads(threads)), max(2, edges/(nodes+1)/2))
	if s.directed {
		return (4+2*entry)*edges + 8*nodes + counters
	}
	return 3*entry*edges + 16*nodes + counters
}
