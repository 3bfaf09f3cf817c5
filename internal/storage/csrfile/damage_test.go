package csrfile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/sparsemat"
)

var le = binary.LittleEndian

func crc(b []byte) uint32 { return crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) }

// seal sets the checksum that ends b.
func seal(b []byte) []byte {
	le.PutUint32(b[len(b)-4:], crc(b[:len(b)-4]))
	return b
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	for _, plain := range []bool{true, false} {
		data := encode(t, sample(t), csrfile.WriteOptions{Plain: plain, Chunk: 24})
		for at := range data {
			if _, err := decode(data[:at]); err == nil {
				t.Fatalf("plain %v: the first %d of %d bytes were accepted", plain, at, len(data))
			}
			for bit := range 8 {
				data[at] ^= 1 << bit
				if _, err := decode(data); err == nil {
					t.Fatalf("plain %v: a flip of bit %d of byte %d was accepted", plain, bit, at)
				}
				data[at] ^= 1 << bit
			}
		}
		for _, longer := range [][]byte{append(slices.Clip(data), 0), slices.Concat(data, data)} {
			if _, err := decode(longer); !errors.Is(err, csrfile.ErrDamaged) {
				t.Errorf("plain %v: bytes after the end gave %v", plain, err)
			}
		}
	}
}

func TestNewerVersionSaysSo(t *testing.T) {
	data := encode(t, sample(t), csrfile.WriteOptions{Plain: true})
	data[8] = 2
	for range 2 { // with the header's checksum stale, and then right
		if _, err := decode(data); !errors.Is(err, csrfile.ErrNewer) || !strings.Contains(err.Error(), "version 2") {
			t.Errorf("got %v", err)
		}
		seal(data[:64])
	}
}

// These files have the right checksums, as a faulty writer's would.
func TestInvalidGraphsAreRefused(t *testing.T) {
	three := func(columns []uint32, values ...float64) sparsemat.CSR {
		return sparsemat.CSR{Cols: 3, Offsets: []int64{0, 2, 3, 4}, Columns: columns, Values: values}
	}
	star := []uint32{1, 2, 0, 0}
	for name, c := range map[string]struct {
		g    sparsemat.Graph
		want string
	}{
		"out of range":   {sparsemat.Graph{CSR: three([]uint32{1, 3, 0, 0}), Directed: true}, "outside 3 nodes"},
		"falling":        {sparsemat.Graph{CSR: three([]uint32{2, 1, 0, 0}), Directed: true}, "outside 3 nodes"},
		"repeated":       {sparsemat.Graph{CSR: three([]uint32{1, 1, 0, 0}), Directed: true}, "outside 3 nodes"},
		"NaN":            {sparsemat.Graph{CSR: three(star, 1, 1, 1, math.NaN()), Directed: true}, "NaN"},
		"infinity":       {sparsemat.Graph{CSR: three(star, math.Inf(-1), 1, 1, 1), Directed: true}, "Inf"},
		"one way":        {sparsemat.Graph{CSR: three([]uint32{1, 2, 0, 1})}, "not symmetric"},
		"swapped weight": {sparsemat.Graph{CSR: three(star, 1, 2, 2, 1)}, "not symmetric"},
		"within a side":  {sparsemat.Graph{CSR: three(star), Left: 2}, "within one side"},
	} {
		if _, err := decode(encode(t, &c.g, csrfile.WriteOptions{})); !errors.Is(err, csrfile.ErrDamaged) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", name, err)
		}
		if err := sparsemat.WriteCSR(new(bytes.Buffer), &c.g, sparsemat.WriteOptions{}); err == nil {
			t.Errorf("%s: it was written", name)
		}
	}
}

// A .csr.zst whose header, index and frame table all agree on a billion nodes,
// and whose one chunk holds nothing of the kind.
func TestClaimsAllocateNothing(t *testing.T) {
	const nodes = 1 << 30
	data := encode(t, &sparsemat.Graph{}, csrfile.WriteOptions{})[:9+64]
	le.PutUint64(data[9+16:], nodes)
	le.PutUint32(data[9+56:], 1)
	seal(data[9:])
	index := make([]byte, 48+4)
	le.PutUint64(index, nodes)
	le.PutUint64(index[24:], nodes+2)
	z, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	must(t, err)
	table := le.AppendUint32(le.AppendUint32(nil, 0x184D2A5C), 3*12+8)
	for _, frame := range [][]byte{z.EncodeAll(make([]byte, 1<<20), nil), nil, z.EncodeAll(seal(index), nil)} {
		data, table = append(data, frame...), le.AppendUint32(le.AppendUint64(table, uint64(len(frame))), crc(frame))
	}
	data = slices.Concat(data, le.AppendUint32(table, crc(table)), []byte("CSRZ"))
	_, err = csrfile.Open(t.Context(), bytes.NewReader(data), int64(len(data)))
	must(t, err)

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = decode(data)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, csrfile.ErrDamaged) || used > 16<<20 {
		t.Errorf("allocated %d bytes and got %v", used, err)
	}
}

// reseal repairs what it can of the checksums of a .csr, so that a fuzzer's
// changes reach the decoder.
func reseal(data []byte) {
	if len(data) < 68 {
		return
	}
	start := len(data) - 4 - 48*int(le.Uint32(seal(data[:64])[56:]))
	if start < 64 {
		return
	}
	body := data[64:start]
	for record := range slices.Chunk(data[start:len(data)-4], 48) {
		for s := range 2 {
			size := min(le.Uint64(record[24+8*s:]), uint64(len(body)))
			le.PutUint32(record[40+4*s:], crc(body[:size]))
			body = body[size:]
		}
	}
	seal(data[start:])
}

// longWindow is a zstd frame that asks for a window of 2 GiB, and holds next to nothing.
const longWindow = "\x28\xb5\x2f\xfd\x14\xa8RA\x00\x00\x00\x804R"

// decodeWithin is decode with a memory limit, as the command always has one.
func decodeWithin(t *testing.T, data []byte) (*sparsemat.Graph, error) {
	t.Helper()
	return sparsemat.ReadCSR(t.Context(), bytes.NewReader(data), int64(len(data)), sparsemat.ReadOptions{Threads: 3, MaxMemory: 64 << 20})
}

func TestALongWindowIsRefusedButNotCalledDamage(t *testing.T) {
	_, err := decodeWithin(t, []byte(longWindow))
	if err == nil || !strings.HasPrefix(err.Error(), "the zstd data needs a window above the limit") {
		t.Errorf("got %v, want a refusal that names the window", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(longWindow))
	for _, g := range version1Graphs() {
		f.Add(encode(f, g, csrfile.WriteOptions{Plain: true, Chunk: 5}))
		f.Add(encode(f, g, csrfile.WriteOptions{}))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if data = slices.Clone(data); bytes.HasPrefix(data, []byte("\x89CSR")) {
			reseal(data)
		}
		if g, err := decodeWithin(t, data); err == nil {
			decodesTo(t, encode(t, g, csrfile.WriteOptions{Plain: true}), g)
		}
	})
}
