package table

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"testing"
)

// squares has the rows from first on, with names that need quotes.
func squares(first, rows int) Table {
	t := Table{Rows: rows}
	for _, c := range []Column{
		Strings("name", func(row int) string { return "n,\"" + strconv.Itoa(row) }),
		{Name: "square", Int: func(row int) int { return row * row }},
		{Name: "third", Float: func(row int) float64 { return float64(row) / 3 }},
	} {
		t.Add(c.At(func(row int) int { return first + row }))
	}
	return t
}

func written(t *testing.T, format Format, threads int, tables ...Table) []byte {
	var text bytes.Buffer
	for _, table := range tables {
		if err := table.Write(&text, format, threads); err != nil {
			t.Fatal(err)
		}
	}
	return text.Bytes()
}

func TestStandardReadersAgree(t *testing.T) {
	const rows = 2*blocksPerThread*blockRows + 5
	var objects []struct {
		Name   string
		Square int
		Third  float64
	}
	if err := json.Unmarshal(written(t, JSON, 2, squares(0, rows)), &objects); err != nil || len(objects) != rows {
		t.Fatalf("%d objects, %v", len(objects), err)
	}
	records, err := csv.NewReader(bytes.NewReader(written(t, CSV, 1, squares(0, rows)))).ReadAll()
	if err != nil || len(records) != rows+1 {
		t.Fatalf("%d records, %v", len(records), err)
	}
	for i, o := range objects {
		if o.Name != "n,\""+strconv.Itoa(i) || o.Square != i*i || o.Third != float64(i)/3 || records[i+1][0] != o.Name {
			t.Fatalf("row %d is %v in JSON and %q in CSV", i, o, records[i+1])
		}
	}
}

func TestPartsJoinToTheWhole(t *testing.T) {
	parts := []Table{squares(0, 0), squares(0, 3), squares(3, 2)}
	parts[0].Part = Part{Continues: true}
	parts[1].Part = Part{Follows: true, Continues: true}
	parts[2].Part = Part{Follows: true, AfterRows: true}
	for _, format := range []Format{TSV, CSV, JSON} { // Parquet cannot be written in parts
		if got, want := written(t, format, 1, parts...), written(t, format, 1, squares(0, 5)); !bytes.Equal(got, want) {
			t.Errorf("%s: got\n%swant\n%s", format, got, want)
		}
	}
}
