package graphio

import (
	"github.com/ssbig/ssbig/internal/storage/parquetio"
	"github.com/ssbig/ssbig/sparsemat"
)

// writeParquet writes the columns of a CSV file. Nodes that are numbered are integers.
func writeParquet(o *output) error {
	g := o.g
	if _, err := o.listedNames(nil); err != nil {
		return err
	}
	nodeType := parquetio.Text
	first, numbered := g.Names.Numbered()
	if numbered {
		nodeType = parquetio.Int64
	}
	fields := []parquetio.Field{{Name: "source", Type: nodeType}, {Name: "target", Type: nodeType}}
	if g.Values != nil {
		fields = append(fields, parquetio.Field{Name: "weight", Type: parquetio.Double})
	}
	if g.Directed {
		fields = append(fields, parquetio.Field{Name: "type", Type: parquetio.Label})
	}
	w := parquetio.NewWriter(o.w, fields...)
	var name []byte
	writeNode := func(u int) {
		if numbered {
			w.Int64(first + int64(u))
			return
		}
		name = g.Names.Append(name[:0], u)
		w.Text(name)
	}
	for u := 0; u < g.Nodes() && w.Err() == nil; u++ {
		writeParquetRow(w, g, u, writeNode)
	}
	return w.Close()
}

func writeParquetRow(w *parquetio.Writer, g *sparsemat.Graph, u int, writeNode func(int)) {
	columns, values := g.Row(u)
	for k, v := range columns {
		if int(v) < u && !g.Directed {
			continue
		}
		writeNode(u)
		writeNode(int(v))
		if values != nil {
			w.Double(values[k])
		}
		if g.Directed {
			w.Text([]byte("Directed"))
		}
	}
}
