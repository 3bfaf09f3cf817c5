package textio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\xef\xbb\xbf"

var (
	errNotText = errors.New("a zero byte: this is not a text file, or --encoding must name its encoding")
	errNotUTF8 = errors.New("the text is not valid UTF-8; name its encoding with --encoding, such as windows-1252")
)

// Decoder turns text into valid UTF-8 with no byte-order mark. It delivers all
// the text before a fault, so that its caller can tell the line.
type Decoder struct {
	io.Reader
	check checker
}

// NewDecoder decodes r. A byte-order mark settles the encoding, then name, and then
// an XML declaration. Without any, UTF-16 and UTF-32 are told by their zero bytes,
// and text whose first characters outside ASCII are not UTF-8 is taken for
// Windows-1252.
func NewDecoder(r io.Reader, name string) (*Decoder, error) {
	enc, err := lookupEncoding(name)
	if err != nil {
		return nil, err
	}
	br := bufio.NewReaderSize(r, 64<<10)
	head, err := br.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if marked, size := markedEncoding(head); marked != nil {
		enc = marked
		_, _ = br.Discard(size) // peeked above
	}
	if enc == nil {
		if enc, err = declaredEncoding(head); err != nil {
			return nil, err
		}
	}
	if enc == nil {
		enc = wideEncoding(head)
	}
	d := &Decoder{check: checker{settled: enc != nil}}
	r = br
	if enc != nil && enc != unicode.UTF8 {
		r = transform.NewReader(r, enc.NewDecoder())
		d.check.converted = true
	}
	d.Reader = transform.NewReader(r, &d.check)
	return d, nil
}

// Notices says what was guessed about the text read so far.
func (d *Decoder) Notices() []string {
	if !d.check.legacy {
		return nil
	}
	return []string{"the text is not UTF-8 and was read as Windows-1252; --encoding names another encoding"}
}

func lookupEncoding(name string) (encoding.Encoding, error) {
	switch name = strings.ToLower(name); name {
	case "", "auto":
		return nil, nil
	case "utf-8-sig":
		return unicode.UTF8, nil
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	case "latin-1":
		name = "latin1"
	case "macroman", "mac-roman":
		name = "macintosh"
	}
	enc, err := htmlindex.Get(name)
	if err != nil { // Python's spellings
		enc, err = htmlindex.Get(strings.NewReplacer("_", "-", "cp932", "shift_jis", "cp936", "gbk", "cp949", "euc-kr", "cp950", "big5").Replace(name))
	}
	if err != nil || enc == encoding.Replacement {
		return nil, fmt.Errorf("unknown --encoding %q; examples are utf-8, utf-16le, windows-1252 and shift_jis", name)
	}
	return enc, nil
}

// markedEncoding returns the encoding and size of the byte-order mark, if any.
func markedEncoding(head []byte) (encoding.Encoding, int) {
	for _, m := range []struct{ mark, name string }{
		{byteOrderMark, "utf-8"},
		{"\xff\xfe\x00\x00", "utf-32le"},
		{"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"},
		{"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			enc, _ := lookupEncoding(m.name)
			return enc, len(m.mark)
		}
	}
	return nil, 0
}

var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']`)

// declaredEncoding returns the encoding that an XML declaration names. A claim of
// Unicode or ASCII adds nothing to what the bytes show, and is often left over from
// before the file was saved again.
func declaredEncoding(head []byte) (encoding.Encoding, error) {
	match := xmlDeclaration.FindSubmatch(head)
	if match == nil {
		return nil, nil
	}
	name := strings.ToLower(string(match[1]))
	if strings.HasPrefix(name, "utf") || strings.HasSuffix(name, "ascii") {
		return nil, nil
	}
	enc, err := lookupEncoding(name)
	if err != nil {
		return nil, fmt.Errorf("the XML declaration names the unknown encoding %q; pass --encoding", name)
	}
	return enc, nil
}

// wideEncoding recognises unmarked UTF-16 and UTF-32, where the high bytes of
// digits, separators and Latin letters are zero.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [4]int
	units := len(head) / 4
	for i, c := range head[:4*units] {
		if c == 0 {
			zeros[i%4]++
		}
	}
	even, odd := zeros[0]+zeros[2], zeros[1]+zeros[3]
	var name string
	switch {
	case units == 0:
	case zeros[2]+zeros[3] == 2*units && 8*zeros[0] < units:
		name = "utf-32le"
	case zeros[0]+zeros[1] == 2*units && 8*zeros[3] < units:
		name = "utf-32be"
	case odd >= max(2, units/2) && 8*even < odd:
		name = "utf-16le"
	case even >= max(2, units/2) && 8*odd < even:
		name = "utf-16be"
	}
	enc, _ := lookupEncoding(name)
	return enc
}

// checker passes UTF-8 through and stops at whatever is not text. Until the
// encoding is settled, invalid UTF-8 switches it to Windows-1252.
type checker struct {
	transform.NopResetter
	settled   bool
	legacy    bool
	converted bool // the input comes from a decoder, which marks faults with U+FFFD
}

func (c *checker) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		n := copy(dst[written:], src[read:read+asciiPrefix(src[read:])])
		written, read = written+n, read+n
		if read == len(src) {
			break
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size, err := c.decode(src[read:], atEOF)
		if err != nil {
			return written, read, err
		}
		written, read = written+utf8.EncodeRune(dst[written:], r), read+size
	}
	return written, read, nil
}

// decode reads one character that is zero or outside ASCII.
func (c *checker) decode(src []byte, atEOF bool) (r rune, size int, err error) {
	if src[0] == 0 {
		return 0, 0, errNotText
	}
	if !c.legacy {
		if !atEOF && !utf8.FullRune(src) {
			return 0, 0, transform.ErrShortSrc
		}
		switch r, size = utf8.DecodeRune(src); {
		case r == utf8.RuneError && c.converted:
			return 0, 0, errors.New("the text is damaged or in another encoding, which --encoding can name")
		case size > 1:
			c.settled = true
			return r, size, nil
		case c.settled:
			return 0, 0, errNotUTF8
		}
		c.legacy = true
	}
	if r = charmap.Windows1252.DecodeByte(src[0]); r == utf8.RuneError {
		r = rune(src[0]) // unassigned bytes must stay distinct
	}
	return r, 1, nil
}

// asciiPrefix counts the leading bytes in 1..127, eight at a time.
func asciiPrefix(b []byte) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	i := 0
	for ; i+8 <= len(b); i += 8 {
		if w := binary.LittleEndian.Uint64(b[i:]); (w|(w-ones))&highs != 0 {
			break
		}
	}
	for i < len(b) && b[i]-1 < 0x7f {
		i++
	}
	return i
}
