package krylov

import (
	"fmt"
	"os"
)

var debug = os.Getenv("KDEBUG") != ""

func debugf(f string, a ...any) {
	if debug {
		fmt.Fprintf(os.Stderr, f+"\n", a...)
	}
}
