package kernel

import "unsafe"

// convertRoutines is the assembly that changes a panel's precision.
type convertRoutines struct {
	widen  func(dst *float64, v *float32, rows int)
	narrow func(dst *float32, v *float64, rows int)
}

// Convert copies a panel's rows to another precision, or to the same.
func Convert[T, U Float](dst []U, v []T) {
	dst = dst[:len(v)]
	to, from := unsafe.Pointer(address(dst)), unsafe.Pointer(address(v))
	switch asm := active.convert; {
	case Size[T]() == Size[U]():
		copy(dst, unsafe.Slice((*U)(from), len(v)))
	case asm == nil || len(v) == 0:
		convertGo(dst, v)
	case Size[T]() == 4:
		asm.widen((*float64)(to), (*float32)(from), len(v)/Width)
	default:
		asm.narrow((*float32)(to), (*float64)(from), len(v)/Width)
	}
}

func convertGo[T, U Float](dst []U, v []T) {
	for r := 0; r < len(v); r += Width {
		d, s := (*[Width]U)(dst[r:]), (*[Width]T)(v[r:])
		d[0], d[1], d[2], d[3] = U(s[0]), U(s[1]), U(s[2]), U(s[3])
		d[4], d[5], d[6], d[7] = U(s[4]), U(s[5]), U(s[6]), U(s[7])
	}
}
