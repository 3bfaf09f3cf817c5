package parquetio

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Value is a cell. Its Column tells what it means.
type Value = parquet.Value

// Column describes a column of a File.
type Column struct {
	Name string
	// Err says why the column cannot be read, if it cannot.
	Err error

	index    int
	kind     parquet.Kind
	unsigned bool
	decimal  bool
	scale    int
	uuid     bool
	tick     time.Duration // the unit of a date or a timestamp, or 0
}

func newColumn(leaf *parquet.Column) Column {
	c := Column{Name: strings.Join(leaf.Path(), "."), index: leaf.Index(), kind: leaf.Type().Kind()}
	if leaf.MaxRepetitionLevel() > 0 {
		c.Name = leaf.Path()[0]
		c.Err = fmt.Errorf("the column %q holds lists; write a row for each item, as explode does in pandas and Spark", c.Name)
	}
	logical := leaf.Type().LogicalType()
	if logical == nil {
		return c
	}
	switch t := logical.Value.(type) {
	case *format.IntType:
		c.unsigned = !t.IsSigned
	case *format.DecimalType:
		c.decimal, c.scale = true, int(t.Scale)
	case *format.UUIDType:
		c.uuid = true
	case *format.DateType:
		c.tick = 24 * time.Hour
	case *format.TimestampType:
		c.tick = t.Unit.Value.Duration()
	case *format.Float16Type:
		c.Err = fmt.Errorf("the column %q holds 16-bit floats; cast it to double", c.Name)
	}
	return c
}

// ID returns a value that is a whole number of 32 bits.
func (c *Column) ID(v Value) (id uint32, ok bool) {
	if v.IsNull() || c.decimal || c.tick != 0 || c.kind != parquet.Int32 && c.kind != parquet.Int64 {
		return 0, false
	}
	n := c.integer(v)
	return uint32(n), uint64(n) <= math.MaxUint32
}

func (c *Column) integer(v Value) int64 {
	switch {
	case c.kind == parquet.Int64:
		return v.Int64()
	case c.unsigned:
		return int64(v.Uint32())
	}
	return int64(v.Int32())
}

// Float returns a value that is a float or a signed integer.
func (c *Column) Float(v Value) (x float64, ok bool) {
	switch {
	case v.IsNull() || c.decimal || c.tick != 0:
		return 0, false
	case c.kind == parquet.Double:
		return v.Double(), true
	case c.kind == parquet.Float:
		return float64(v.Float()), true
	case c.kind == parquet.Int32, c.kind == parquet.Int64 && !c.unsigned:
		return float64(c.integer(v)), true
	}
	return 0, false
}

// AppendText appends a value as a CSV file would hold it, and nothing for a null.
func (c *Column) AppendText(dst []byte, v Value) []byte {
	switch {
	case v.IsNull():
		return dst
	case c.decimal:
		return c.appendDecimal(dst, v)
	case c.tick != 0:
		seconds := float64(c.integer(v)) * c.tick.Seconds()
		return time.Unix(int64(seconds), 0).UTC().AppendFormat(dst, time.RFC3339)
	case c.uuid && len(v.ByteArray()) == 16:
		b := v.ByteArray()
		return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	}
	switch c.kind {
	case parquet.Boolean:
		return strconv.AppendInt(dst, v.Int64(), 10)
	case parquet.Int32, parquet.Int64:
		if c.unsigned {
			return strconv.AppendUint(dst, uint64(c.integer(v)), 10)
		}
		return strconv.AppendInt(dst, c.integer(v), 10)
	case parquet.Float:
		return strconv.AppendFloat(dst, float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.AppendFloat(dst, v.Double(), 'f', -1, 64)
	case parquet.Int96: // Spark's timestamps: nanoseconds, and then a Julian day
		const unixEpoch = 2440588
		t := v.Int96()
		return time.Unix((int64(t[2])-unixEpoch)*86400, int64(t[1])<<32|int64(t[0])).UTC().AppendFormat(dst, time.RFC3339Nano)
	}
	return append(dst, v.ByteArray()...)
}

// appendDecimal writes unscaled × 10^−scale, from an integer or from big-endian bytes
// in two's complement.
func (c *Column) appendDecimal(dst []byte, v Value) []byte {
	unscaled := new(big.Int)
	if c.kind == parquet.Int32 || c.kind == parquet.Int64 {
		unscaled.SetInt64(c.integer(v))
	} else if b := v.ByteArray(); len(b) > 0 {
		unscaled.SetBytes(b)
		if b[0] >= 0x80 {
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if dst = unscaled.Append(dst, 10); c.scale != 0 {
		dst = strconv.AppendInt(append(dst, 'e'), int64(-c.scale), 10)
	}
	return dst
}
