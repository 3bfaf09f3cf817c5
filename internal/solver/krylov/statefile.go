package krylov

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/ssbig/ssbig/internal/system/atomicfile"
)

// A checkpoint file is a line with the format's version and the CRC-32C of the
// next line; a line of JSON; and then the projected matrix, the locked panels and
// the basis, as they lie in memory. Version 2 adds 16-bit panels and the broad start,
// so a file of version 1 is also one of version 2.
const (
	firstLine     = "ssbig checkpoint %d %08x\n"
	formatVersion = 2
	maxHeader     = 1 << 24
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

var errDamaged = errors.New("the file is damaged: empty the folder to start again")

// header describes the arrays that follow it.
type header struct {
	Identity ident
	// Size is the bytes in an element of a panel. Locked and Basis count panels.
	Size, Locked, Basis int
	State               state
	// Checksum is the CRC-32C of the arrays.
	Checksum uint32
}

func checksum(arrays [][]byte) (sum uint32) {
	for _, a := range arrays {
		sum = crc32.Update(sum, castagnoli, a)
	}
	return sum
}

func writeFile(path string, h *header, arrays [][]byte) error {
	h.Checksum = checksum(arrays)
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	text = append(text, '\n')
	f, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	first := fmt.Appendf(nil, firstLine, formatVersion, crc32.Checksum(text, castagnoli))
	for _, part := range append([][]byte{first, text}, arrays...) {
		if _, err := f.Write(part); err != nil {
			return err
		}
	}
	return f.Commit()
}

func readHeader(path string) (*header, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	h, _, err := parseHeader(f)
	return h, err
}

// parseHeader returns the header and the number of bytes up to its end.
func parseHeader(f io.Reader) (*header, int64, error) {
	r := bufio.NewReader(io.LimitReader(f, maxHeader))
	first, _ := r.ReadString('\n') // a short line fails the checks below
	var version int
	var sum uint32
	if _, err := fmt.Sscanf(first, firstLine, &version, &sum); err != nil {
		return nil, 0, errDamaged
	}
	if version < 1 || version > formatVersion {
		return nil, 0, fmt.Errorf("its format version is %d, and this ssbig reads up to %d: use a newer ssbig", version, formatVersion)
	}
	text, _ := r.ReadBytes('\n')
	var h header
	if crc32.Checksum(text, castagnoli) != sum || json.Unmarshal(text, &h) != nil {
		return nil, 0, errDamaged
	}
	return &h, int64(len(first) + len(text)), nil
}

// readArrays fills arrays of the sizes that the header gives.
func readArrays(path string, arrays [][]byte) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	h, offset, err := parseHeader(f)
	if err != nil {
		return err
	}
	for _, a := range arrays {
		if _, err := f.ReadAt(a, offset); errors.Is(err, io.EOF) {
			return errDamaged
		} else if err != nil {
			return err
		}
		offset += int64(len(a))
	}
	if checksum(arrays) != h.Checksum {
		return errDamaged
	}
	return nil
}
