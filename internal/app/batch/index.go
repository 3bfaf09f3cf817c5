package batch

import (
	"bytes"
	"fmt"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// IndexName is the table of jobs in the output folder.
const IndexName = "index.tsv"

const indexHeader = "graph\tstatus\tnodes\tedges\tcommunities\tmodularity\tseconds\tpeak_rss_bytes\toutput\toptions\treason\n"

// index lists the jobs that have ended, whichever process ran them.
type index struct {
	dir, output string
	jobs        []Job
	due         time.Time
}

// write brings the file up to date. Another shard may have written a newer
// index between our reading the records and replacing the file, so it reads
// them again afterwards. Whoever replaces the file last thus leaves it complete,
// and no lock is needed, which a network file system may not offer.
func (x *index) write() error {
	var written []byte
	for {
		table := x.render()
		if bytes.Equal(table, written) {
			return nil
		}
		if err := writeWhole(filepath.Join(x.dir, IndexName), table); err != nil {
			return err
		}
		written = table
	}
}

// refresh writes the file while jobs run, seldom enough to take at most a tenth
// of the time. The closing write mends what a race here may lose.
func (x *index) refresh() error {
	start := time.Now()
	if start.Before(x.due) {
		return nil
	}
	err := writeWhole(filepath.Join(x.dir, IndexName), x.render())
	x.due = start.Add(10 * time.Since(start))
	return err
}

func (x *index) render() []byte {
	table := []byte(indexHeader)
	text := func(s string, end byte) {
		if s != "" {
			table = textio.AppendTSV(table, []byte(s))
		}
		table = append(table, end)
	}
	for _, job := range x.jobs {
		r, ended := readRecord(x.dir, job)
		if !ended {
			continue
		}
		text(job.Graph, '\t')
		if r.Reason == "" {
			table = fmt.Appendf(table, "%s\t%d\t%d\t%d\t%.6f\t%.3f\t%d\t", OK, r.Nodes, r.Edges, r.Communities, r.Modularity, r.Seconds, r.PeakRSS)
			text(path.Join(job.Name, x.output), '\t')
		} else {
			table = fmt.Appendf(table, "%s\t\t\t\t\t%.3f\t\t\t", Failed, r.Seconds)
		}
		text(strings.Join(job.Options, " "), '\t')
		text(r.Reason, '\n')
	}
	return table
}
