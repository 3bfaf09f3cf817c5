package textio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

func scanAll(d Dialect, c Chunk) (rows []string, err error) {
	s := d.Scanner(c)
	for s.Scan() {
		rows = append(rows, fmt.Sprintf("%d %q", s.Line, s.Fields))
	}
	return rows, s.Err
}

func checkNamesSurvive(t *testing.T, a, b string) {
	t.Helper()
	for delimiter, quote := range map[byte]func(dst, name []byte) []byte{'\t': AppendTSV, ',': AppendCSV, Blanks: AppendSpaced} {
		row := append(quote(append(quote(nil, []byte(a)), delimiter), []byte(b)), delimiter, '1', '\n')
		got, err := scanAll(Dialect{Delimiter: delimiter, Marks: "#%"}, Chunk{Text: row, Line: 1})
		if want := fmt.Sprintf("1 %q", []string{a, b, "1"}); err != nil || !slices.Equal(got, []string{want}) {
			t.Fatalf("%q reads back as %s, %v; want %s", row, got, err, want)
		}
	}
}

func TestNamesSurviveQuoting(t *testing.T) {
	pieces := strings.Split("a|1|é| |\t|\n|\r|\"|'|,|;|#|%|=|+|-|@|{|}|\u00a0|\ufeff|\x1a|#N/A", "|")
	rng := rand.New(rand.NewPCG(1, 2))
	name := func() (s string) {
		for range rng.IntN(5) {
			s += pieces[rng.IntN(len(pieces))]
		}
		return s
	}
	for range 20000 {
		checkNamesSurvive(t, name(), name())
	}
}

func FuzzNamesSurviveQuoting(f *testing.F) {
	f.Add("'=a\"", "#b\r\n")
	f.Fuzz(func(t *testing.T, a, b string) {
		if utf8.ValidString(a) && utf8.ValidString(b) {
			checkNamesSurvive(t, a, b)
		}
	})
}

func TestFormulasStayText(t *testing.T) {
	for name, want := range map[string]string{
		"=A1": `"'=A1"`, "+1": `"'+1"`, "-2+3": `"'-2+3"`, "@x": `"'@x"`, " =x": `"' =x"`, "\tx": "\"'\tx\"", "'=x": `"''=x"`, "-inf": `"'-inf"`,
		"-1": "-1", "-2.5": "-2.5", "a=b": "a=b", "'tis": "'tis",
	} {
		if got := string(AppendCSV(nil, []byte(name))); got != want {
			t.Errorf("%q is written %s, want %s", name, got, want)
		}
	}
}

// FuzzChunks checks that cutting text into chunks changes nothing of its rows.
func FuzzChunks(f *testing.F) {
	f.Add("a,\"b\r\n\"\"c\"\r\n# \"\n\"d\"e,\"f\n\"\r1,2,{\"\n", uint8(1))
	f.Add("\"a\nb\" c #\"\n5\" \"\"\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		d := Dialect{Delimiter: " ,\t;"[choice%4], Marks: "#"}
		want, wantErr := scanAll(d, Chunk{Text: []byte(text), Line: 1})
		chunker := NewChunker(strings.NewReader(text), d, 1)
		var got []string
		var err error
		for err == nil {
			var c Chunk
			chunker.size = len(chunker.tail) + 1 + int(choice/4)
			if c, err = chunker.Next(nil); err == nil {
				var rows []string
				rows, err = scanAll(d, c)
				got = append(got, rows...)
			}
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		if !slices.Equal(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("in chunks: %s, %v\nat once: %s, %v", got, err, want, wantErr)
		}
	})
}

func TestNumbers(t *testing.T) {
	bad := math.NaN()
	for text, want := range map[string][3]float64{ // with no mark known, a point, a comma
		"12": {12, 12, 12}, "-1e3": {-1000, -1000, -1000}, "−2": {-2, -2, -2}, "1.5D2": {150, 150, bad}, "+.5": {0.5, 0.5, bad},
		"0,5": {0.5, bad, 0.5}, "0,125": {0.125, bad, 0.125}, "1,5e2": {150, bad, 150}, "1,234": {bad, 1234, 1.234}, "1.234": {1.234, 1.234, 1234},
		"1,234.5": {1234.5, 1234.5, bad}, "1.234,5": {1234.5, bad, 1234.5}, "1,234,567": {1234567, 1234567, bad}, "1\u00a0234,5": {1234.5, bad, 1234.5},
		"1'234": {1234, 1234, 1234}, "0.0": {0, 0, bad}, "1,2,3": {bad, bad, bad}, "0x10": {bad, bad, bad}, "1_0": {bad, bad, bad},
		"nan": {bad, bad, bad}, "1e400": {bad, bad, bad}, "1e-400": {bad, bad, bad}, "": {bad, bad, bad}, ".": {bad, bad, bad},
	} {
		for i, mark := range []byte{0, '.', ','} {
			if got, err := (Numbers{mark}).Parse([]byte(text)); (err != nil) != math.IsNaN(want[i]) || err == nil && got != want[i] {
				t.Errorf("%q with mark %q gives %v, %v; want %v", text, mark, got, err, want[i])
			}
		}
	}
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		text := strconv.FormatFloat(rng.Float64()*math.Pow10(rng.IntN(12)), 'f', rng.IntN(17), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, err := (Numbers{}).Parse([]byte(text)); got != want || err != nil {
			t.Fatalf("%s gives %v, %v", text, got, err)
		}
	}
}

func TestInterner(t *testing.T) {
	var table Interner
	var names [][]byte
	for i := range 3000 {
		names = append(names, []byte(strconv.Itoa(i)))
		if i < 2000 && (table.Add(names[i]) != uint32(i) || table.Add(names[i/2]) != uint32(i/2)) {
			t.Fatalf("name %d got another number", i)
		}
	}
	ids := make([]uint32, len(names))
	table.FindAll(names, ids)
	for i, name := range names {
		want := uint32(i)
		if i >= table.Len() {
			want = Absent
		}
		if id, ok := table.Find(name); id != want || ids[i] != want || ok != (i < 2000) {
			t.Fatalf("name %d is found as %d and %d", i, id, ids[i])
		}
	}
}
