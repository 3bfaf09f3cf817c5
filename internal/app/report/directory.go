package report

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// directory lists the rows for the search and for the view of a community, by falling
// degree and as far as there is room. A record is a run of varints:
//
//	2·x + role     x is the node's index or, if nodes have names, the length of its name,
//	               which follows; role is 1 for a receiver
//	degree
//	confidence     in hundredths, if the run has any
//	community + 1  once for each level, from the answer's to the finest; a community's
//	               first mention is followed by its size
type directory struct {
	// First is the name of node 0 if nodes are Numbered.
	Numbered bool  `json:"numbered"`
	First    int64 `json:"first,string"`
	// Finer numbers the levels below the answer's, as the run's table does.
	Finer []int `json:"finer,omitempty"`
	Limit int   `json:"limit"`

	records []byte
	// ends holds the end of each record.
	ends []int32
}

// within returns the whole records that fit so many bytes.
func (d *directory) within(bytes int) []byte {
	count, _ := slices.BinarySearch(d.ends, int32(bytes)+1)
	if count == 0 {
		return nil
	}
	return d.records[:d.ends[count-1]]
}

func (b *builder) directory(context.Context) error {
	d, levels := &b.page.Directory, [][]int32{b.labels}
	d.First, d.Numbered = b.run.Graph.Names.Numbered()
	for k, level := range b.res.Levels {
		if k > 0 && graphops.Bound(level) > b.res.Communities {
			levels, d.Finer = append(levels, level), append(d.Finer, k)
		}
	}
	// A size is set to 0 once it has been written.
	sizes := make([][]uint32, len(levels))
	for k, level := range levels {
		sizes[k] = make([]uint32, graphops.Bound(level)+1)
		for _, c := range level {
			sizes[k][c+1]++
		}
	}
	d.Limit, d.records, d.ends = maxPage, make([]byte, 0, min(8*b.g.Nodes(), maxPage)), make([]int32, 0, min(b.g.Nodes(), maxPage/3))
	for _, row := range b.byDegree() {
		d.records = binary.AppendUvarint(b.appendName(d.records, int(row)), uint64(b.degree(row)))
		if b.page.Confidence != nil {
			d.records = append(d.records, byte(100*b.res.Confidence[row]+0.5))
		}
		for k, level := range levels {
			c, written := level[row]+1, level[row]
			if k == 0 {
				written = b.res.Community[row]
			}
			d.records = binary.AppendUvarint(d.records, uint64(int64(written)+1))
			if sizes[k][c] > 0 {
				d.records = binary.AppendUvarint(d.records, uint64(sizes[k][c]))
				sizes[k][c] = 0
			}
		}
		if len(d.records) > base64.StdEncoding.DecodedLen(maxPage) {
			break
		}
		d.ends = append(d.ends, int32(len(d.records)))
	}
	return nil
}

// byDegree returns the rows by falling degree.
func (b *builder) byDegree() []int32 {
	rows, keys, most := make([]int32, b.g.Nodes()), make([]int32, b.g.Nodes()), int32(0)
	for i := range int32(len(rows)) {
		rows[i], keys[i] = i, int32(b.degree(i))
		most = max(most, keys[i])
	}
	for i := range keys {
		keys[i] = most - keys[i]
	}
	rows, _ = sortByKey(rows, keys, int(most)+1)
	return rows
}

// appendName appends the start of a row's record.
func (b *builder) appendName(record []byte, row int) []byte {
	role := 0
	if n := b.page.Nodes; row >= n {
		row, role = row-n, 1
	}
	if b.page.Directory.Numbered {
		return binary.AppendUvarint(record, uint64(2*row+role))
	}
	name := clip(b.run.Graph.Names.At(row), maxFullName)
	return append(binary.AppendUvarint(record, uint64(2*len(name)+role)), name...)
}
