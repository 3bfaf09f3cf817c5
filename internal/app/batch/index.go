package batch

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/ssbig/ssbig/internal/storage/table"
)

// IndexName is the table of jobs in the output folder.
const IndexName = "index.tsv"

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
		text := x.render()
		if bytes.Equal(text, written) {
			return nil
		}
		if err := writeWhole(filepath.Join(x.dir, IndexName), text); err != nil {
			return err
		}
		written = text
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
	var rows [][]string
	for _, job := range x.jobs {
		if r, ended := readRecord(os.DirFS(x.dir), job); ended {
			rows = append(rows, x.row(job, r))
		}
	}
	t := table.Table{Rows: len(rows)}
	for i, name := range indexColumns {
		column := table.Strings(name, func(row int) string { return rows[row][i] })
		column.Optional = true
		t.Add(column)
	}
	var text bytes.Buffer
	_ = t.Write(&text, table.TSV, 1) // a buffer cannot fail
	return text.Bytes()
}

var indexColumns = []string{"graph", "status", "nodes", "edges", "communities", "modularity", "seconds", "peak_rss_bytes", "output", "options", "reason"}

func (x *index) row(job Job, r record) []string {
	seconds, options := fmt.Sprintf("%.3f", r.Seconds), strings.Join(job.Options, " ")
	if r.Reason != "" {
		return []string{job.Graph, string(Failed), "", "", "", "", seconds, "", "", options, r.Reason}
	}
	return []string{
		job.Graph, string(OK), fmt.Sprint(r.Nodes), fmt.Sprint(r.Edges), fmt.Sprint(r.Communities), fmt.Sprintf("%.6f", r.Modularity),
		seconds, fmt.Sprint(r.PeakRSS), path.Join(job.Name, x.output), options, "",
	}
}
