package affinity_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
)

func load(t *testing.T, data []byte) (*affinity.Decomposition, error) {
	return affinity.Load(t.Context(), bytes.NewReader(data), int64(len(data)), 1)
}

func save(t *testing.T, d *affinity.Decomposition) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := d.Save(&file, 1); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func sameAfterSaving(t *testing.T, d *affinity.Decomposition) {
	t.Helper()
	file := save(t, d)
	loaded := must(load(t, file))
	testgraph.Same(t, loaded.Graph(), d.Graph())
	if !bytes.Equal(save(t, loaded), file) || !slices.Equal(must(loaded.Select("", 1)).Important(0), must(d.Select("", 1)).Important(0)) {
		t.Fatal("the decomposition changed on the way through a file")
	}
}

// The golden file holds terms 1-2 and b1 of the path a - b - c - d, whose eigenvalues
// are 2·cos(kπ/5), with eigenvectors √(2/5)·sin(ikπ/5). Every release must read it.
func golden() []byte { return must(os.ReadFile("testdata/v1-path.aff")) }

func TestGoldenFile(t *testing.T) {
	file := golden()
	d := must(load(t, file))
	if names := testgraph.Names(d.Graph()); !slices.Equal(names, []string{"a", "b", "c", "d"}) || d.Matrix() != "adjacency" {
		t.Errorf("the nodes are %q, of the %s matrix", names, d.Matrix())
	}
	e := must(d.Select("", 1))
	for at := range 16 {
		i, j, want := float64(at/4+1), float64(at%4+1), 0.0
		for _, k := range []float64{1, 2, 4} {
			want += 2 * math.Cos(k*math.Pi/5) * 2 / 5 * math.Sin(i*k*math.Pi/5) * math.Sin(j*k*math.Pi/5)
		}
		if got := e.At(at/4, at%4); math.Abs(got-want) > 1e-12 {
			t.Errorf("entry (%g, %g) is %g, want %g", i, j, got, want)
		}
	}
	const head = "\x89SSAFF\r\n" + "\x01\x00\x00\x00" + "\x00\x00\x00\x00" + "\x04\x00\x00\x00\x00\x00\x00\x00" +
		"\x02\x00\x00\x00" + "\x01\x00\x00\x00" + "\x06\x00\x00\x00" + "1-2,b1"
	// The graph's bytes may change with the compressor.
	if own := len(head) + 8*3*5; !bytes.HasPrefix(file, []byte(head)) || !bytes.Equal(save(t, d)[:own], file[:own]) {
		t.Errorf("the layout has changed: %q", save(t, d))
	}
}

func TestDamageIsRefused(t *testing.T) {
	file := golden()
	for at := range file {
		if _, err := load(t, file[:at]); err == nil || errors.Is(err, affinity.ErrFormat) != (at < 8) {
			t.Errorf("cut at %d: %v", at, err)
		}
		for _, flip := range []byte{1, 0x80} {
			changed := slices.Clone(file)
			changed[at] ^= flip
			if _, err := load(t, changed); err == nil {
				t.Errorf("a change at %d went unseen", at)
			}
			// A writer with a fault would give its mistake a valid checksum.
			end := len(changed) - 4
			binary.LittleEndian.PutUint32(changed[end:], crc32.Checksum(changed[:end], crc32.MakeTable(crc32.Castagnoli)))
			if d, err := load(t, changed); err == nil {
				must(d.Select("", 1)).Important(0)
			}
		}
	}
	file[8] = 2
	if _, err := load(t, file); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version: %v", err)
	}
}

// fullDisk takes so many bytes.
type fullDisk int

func (d *fullDisk) Write(p []byte) (int, error) {
	if *d -= fullDisk(len(p)); *d < 0 {
		return 0, errors.New("the disk is full")
	}
	return len(p), nil
}

func TestWriteErrors(t *testing.T) {
	d := must(affinity.Decompose(t.Context(), must(datasets.Load("karate")), affinity.Options{}))
	for _, room := range []int{0, 100, len(save(t, d)) - 1} {
		if err := d.Save(new(fullDisk(room)), 1); err == nil {
			t.Errorf("Save fitted in %d bytes", room)
		}
		if _, err := must(d.Select("", 1)).WriteThresholded(t.Context(), new(fullDisk(room)), 1); err == nil {
			t.Errorf("the matrix fitted in %d bytes", room)
		}
	}
}

// FuzzLoad gives each file a valid checksum, so that the checks behind it are reached.
func FuzzLoad(f *testing.F) {
	file := golden()
	f.Add(file[:len(file)-4])
	f.Fuzz(func(t *testing.T, body []byte) {
		d, err := load(t, binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli))))
		if err != nil {
			return
		}
		must(d.Select("", 1)).Important(0)
		if again, err := load(t, save(t, d)); err != nil || !bytes.Equal(save(t, again), save(t, d)) {
			t.Errorf("the decomposition changed on the way through a file (%v)", err)
		}
	})
}
