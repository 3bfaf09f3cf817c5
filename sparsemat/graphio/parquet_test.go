package graphio_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func parquetOf[T any](t testing.TB, rows []T, opts ...parquet.WriterOption) string {
	t.Helper()
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, opts...); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

type scoredEdge struct {
	Source string  `parquet:"source,dict"`
	Target string  `parquet:"target"`
	Score  float32 `parquet:"score"`
}

type nullableEdge struct {
	Src    *int64   `parquet:"src,optional"`
	Dst    *int32   `parquet:"dst,optional"`
	Weight *float64 `parquet:"weight,optional"`
}

func edgeOf(u int64, v int32, w float64) nullableEdge { return nullableEdge{&u, &v, &w} }

func withFooter(footer string) string {
	return string(binary.LittleEndian.AppendUint32([]byte("PAR1\x15"+footer), uint32(len(footer)))) + "PAR1"
}

func parquetCases(t testing.TB) []formatCase {
	type decimals struct {
		From   uint64 `parquet:"from"`
		To     int64  `parquet:"to"`
		Weight int64  `parquet:"weight,decimal(2:10)"`
	}
	type lists struct {
		Source int64   `parquet:"source"`
		Target []int64 `parquet:"target,list"`
	}
	type contact struct {
		At   int64 `parquet:"at,timestamp"`
		A, B int32
	}
	whole := parquetOf(t, []nullableEdge{edgeOf(1, 2, 0.5), edgeOf(2, 3, 2)})
	return []formatCase{
		{"integers", whole, "1,2,3: 1-2=0.5 2-3=2", ""},
		{"strings", parquetOf(t, []scoredEdge{{"a", "b", 1}, {"b", "c", 1}}), abc, `"score" was not used`},
		{"wide integers and decimals", parquetOf(t, []decimals{{math.MaxUint64, -1, 250}}), "-1,18446744073709551615: -1-18446744073709551615=2.5", ""},
		{"null end", parquetOf(t, []nullableEdge{edgeOf(1, 2, 1), {Src: new(int64(1)), Weight: new(1.0)}}), `error: row 2: the column "dst" is null`, ""},
		{"null weight", parquetOf(t, []nullableEdge{{Src: new(int64(1)), Dst: new(int32(2))}}), `error: row 1: the weight, in the column "weight", is null`, ""},
		{"NaN", parquetOf(t, []nullableEdge{edgeOf(1, 2, math.NaN())}), `error: row 1: the weight "NaN" is not finite`, ""},
		{"lists", parquetOf(t, []lists{{1, []int64{2, 3}}}), `error: the column "target" holds lists`, ""},
		{"times first", parquetOf(t, []contact{{1e12, 1, 2}, {2e12, 2, 3}, {3e12, 3, 1}}), `error: column "at" holds times`, ""},
		{"no rows", parquetOf(t, []nullableEdge{}), "error: the file holds no edges", ""},
		{"cut short", whole[:len(whole)-9], "error: the Parquet file is cut short or damaged", ""},
		{"a list that claims 2³¹ − 1 items", withFooter("\x59\xfc\xff\xff\xff\xff\x07"), "error: the Parquet file is cut short or damaged", ""},
		{"structs within structs", withFooter(strings.Repeat("\xfc", 100)), "error: the Parquet file is cut short or damaged: its description is nested", ""},
		{"a page header that claims 2 GB", whole[:4] + "\x5c\x5c\x18\xff\xff\xff\xff\x07" + whole[12:], "error: the Parquet file is cut short or damaged", ""},
		{"encrypted", "PAR1\x15\x00\x00\x00\x00PARE", "error: the Parquet file is encrypted", ""},
		{"a gene", "PAR1 PAR2\n", "PAR1,PAR2: PAR1-PAR2", ""},
	}
}

func TestParquet(t *testing.T) {
	for _, c := range parquetCases(t) {
		c.check(t, "-", graphio.Options{})
	}
}

// Pages of the columns end at different rows, and names start in a late row group.
func TestParquetAgreesWithCSV(t *testing.T) {
	var rows []scoredEdge
	csv := "source,target,score\n"
	for i := range 6000 {
		e := scoredEdge{fmt.Sprint(i * 7 % 500), fmt.Sprint(i * i % 1013), float32(1+i%9) / 4}
		if i > 5000 {
			e.Target = "n" + e.Target
		}
		rows, csv = append(rows, e), csv+fmt.Sprintf("%s,%s,%v\n", e.Source, e.Target, e.Score)
	}
	opts := graphio.Options{Columns: []string{"1", "2", "score"}}
	want, _ := graphio.Read(t.Context(), strings.NewReader(csv), "-", opts)
	for version, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Uncompressed} {
		file := parquetOf(t, rows, parquet.Compression(codec), parquet.MaxRowsPerRowGroup(2500), parquet.PageBufferSize(1000), parquet.DataPageVersion(1+version%2))
		if got, err := graphio.Read(t.Context(), strings.NewReader(file), "-", opts); err != nil || got.Format != graphio.Parquet || graphsDiffer(got, want) {
			t.Errorf("%v gives another graph; error %v", codec, err)
		}
	}
}

func TestParquetRoundTrip(t *testing.T) {
	for _, file := range []string{"1 2\n2 3\n", "a b 0.1\nb \"=c d\" 1e-300\n", "% asym\n1 2 3\n2 1 4\n"} {
		g := readBack(t, file)
		parquetFile, notices := written(t, g, graphio.Parquet, graphio.WriteOptions{})
		if got := sketch(readBack(t, parquetFile)); got != sketch(g) || len(notices) > 0 {
			t.Errorf("%s came back as %s, with the notices %q", sketch(g), got, notices)
		}
	}
}

func FuzzParquet(f *testing.F) { fuzzFormat(f, graphio.Parquet, parquetCases(f)) }
