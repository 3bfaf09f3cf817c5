package rawcsr

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHuge(b []byte) {
	skip := -uintptr(unsafe.Pointer(&b[0])) & uintptr(os.Getpagesize()-1)
	_ = unix.Madvise(b[skip:], unix.MADV_HUGEPAGE) // only a hint
}
