package textio

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

func decodeAll(r io.Reader, encoding string) (string, error) {
	d, err := NewDecoder(r, encoding)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(d)
	return string(text), err
}

func TestEncodings(t *testing.T) {
	for name, text := range map[string]string{
		"utf-8": "José 😀\n", "utf-16le": "José 😀\n", "utf-16be": "José 😀\n", "utf-32le": "José 😀\n", "utf-32be": "José 😀\n", "windows-1252": "José €\n",
	} {
		enc, _ := lookupEncoding(name)
		text = strings.Repeat("1 2\n", 50) + strings.Repeat(text, 1000)
		for _, mark := range []string{"", "\ufeff"} {
			file, err := enc.NewEncoder().String(mark + text)
			if err != nil {
				continue // a code page has no mark
			}
			for _, stated := range []string{"", name} {
				if got, err := decodeAll(iotest.HalfReader(strings.NewReader(file)), stated); got != text || err != nil {
					t.Errorf("%s with mark %q, stated %q: got %s, %v", name, mark, stated, Show(got), err)
				}
			}
		}
	}
}

func TestUnassignedBytesStayDistinct(t *testing.T) {
	if got, err := decodeAll(strings.NewReader("\x81 \x8d"), ""); got != "\u0081 \u008d" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDecodingStopsAtTheFault(t *testing.T) {
	for _, c := range []struct{ file, encoding, want string }{
		{"ab\xe9", "utf-8", "ab"},
		{"éa\xe9b", "", "éa"},
		{"\xff\xfea\x00b", "", "a"},
		{"abcdefghij\x00", "", "abcdefghij"},
	} {
		if got, err := decodeAll(strings.NewReader(c.file), c.encoding); got != c.want || err == nil || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%q gives %q, %v", c.file, got, err)
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for _, file := range []string{"é\xe9", "\xe9é", "\xff\xfea\x00", "a\x00b\x00", "\x00\x00\x00a"} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		got, err := decodeAll(strings.NewReader(file), "")
		slow, slowErr := decodeAll(iotest.OneByteReader(strings.NewReader(file)), "")
		if !utf8.ValidString(got) || got != slow || (err == nil) != (slowErr == nil) {
			t.Fatalf("got %q, %v at once and %q, %v by bytes", got, err, slow, slowErr)
		}
		if utf8.ValidString(file) && !strings.Contains(file, "\x00") && got != strings.TrimPrefix(file, "\ufeff") {
			t.Fatalf("UTF-8 became %q", got)
		}
	})
}

const sampleText = "1 2\n2 3\n"

func compressedSamples(t *testing.T) map[Compression][]byte {
	t.Helper()
	var gz, zs, x bytes.Buffer
	zw, _ := zstd.NewWriter(&zs)
	xw, _ := xz.NewWriter(&x)
	for _, w := range []io.WriteCloser{gzip.NewWriter(&gz), zw, xw} {
		if _, err := io.WriteString(w, sampleText); err != nil || w.Close() != nil {
			t.Fatal("cannot compress")
		}
	}
	bz, _ := hex.DecodeString("425a68393141592653593b17f9f000000258000010400038002000221e8d0668152a185dc914e14240ec5fe7c0") // Go has no bzip2 writer
	return map[Compression][]byte{Gzip: gz.Bytes(), Zstd: zs.Bytes(), XZ: x.Bytes(), Bzip2: bz}
}

func decompressAll(file []byte) (string, Compression, error) {
	r, kind, err := Decompress(bytes.NewReader(file))
	if err != nil {
		return "", kind, err
	}
	text, err := io.ReadAll(r)
	return string(text), kind, err
}

func TestDecompress(t *testing.T) {
	for want, file := range compressedSamples(t) {
		if got, kind, err := decompressAll(bytes.Repeat(file, 2)); got != sampleText+sampleText || kind != want || err != nil {
			t.Errorf("two %s streams give %q, %q, %v", want, got, kind, err)
		}
		for size := 10; size < len(file); size++ {
			if got, _, err := decompressAll(file[:size]); err == nil || !strings.Contains(err.Error(), string(want)) {
				t.Errorf("%s cut to %d of %d bytes gives %q, %v", want, size, len(file), got, err)
			}
		}
	}
}

func TestLargeWindowsAreRefused(t *testing.T) {
	const blockHeader, dictionary, checksum = 12, 16, 20
	small := compressedSamples(t)[XZ]
	large := bytes.Clone(small)
	large[dictionary] = 40
	binary.LittleEndian.PutUint32(large[checksum:], crc32.ChecksumIEEE(large[blockHeader:checksum]))
	longZstd := []byte("\x28\xb5\x2f\xfd\x00\x98\x21\x00\x001 2\n") // a window of 512 MiB
	for _, file := range [][]byte{large, slices.Concat(small, large), longZstd, slices.Concat(compressedSamples(t)[Zstd], longZstd)} {
		if _, _, err := decompressAll(file); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
			t.Errorf("got %v", err)
		}
	}
	d, err := NewDecompressor(bytes.NewReader(longZstd), 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	if text, err := io.ReadAll(d); string(text) != "1 2\n" || err != nil || d.Memory() != 4 {
		t.Errorf("with room for the window: %q, %v, %d bytes", text, err, d.Memory())
	}
}

func TestGzipPadding(t *testing.T) {
	file, zeros := compressedSamples(t)[Gzip], make([]byte, 100_000)
	if got, _, err := decompressAll(slices.Concat(file, zeros[:3], file, zeros)); got != sampleText+sampleText || err != nil {
		t.Errorf("padding gives %q, %v", got, err)
	}
	if _, _, err := decompressAll(slices.Concat(file, zeros, []byte("3 4\n5 6\n7 8\n"))); err == nil {
		t.Error("text after the padding was dropped in silence")
	}
}

func TestLines(t *testing.T) {
	long := strings.Repeat("x", 64<<10-1) // its CRLF straddles the first buffer's end
	lines := NewLines(strings.NewReader(long + "\r\na\rb\n\n\r\nc"))
	for i, want := range []string{long, "a", "b", "", "", "c"} {
		if !lines.Scan() || string(lines.Bytes()) != want || lines.Line() != int64(i+1) {
			t.Fatalf("line %d is %s", lines.Line(), Show(lines.Bytes()))
		}
	}
	if lines.Scan() || lines.Err() != nil {
		t.Errorf("at the end: %q, %v", lines.Bytes(), lines.Err())
	}
	lines = NewLines(strings.NewReader("a\n" + strings.Repeat("x", MaxLine+1)))
	if !lines.Scan() || lines.Scan() || !strings.HasPrefix(lines.Err().Error(), "line 2: the line is longer") {
		t.Errorf("a long line gives %v", lines.Err())
	}
}
