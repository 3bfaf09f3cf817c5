package comm

import "time"

// Transport carries data between ranks: MPI, or channels within one process.
type Transport interface {
	Comm
	// Swap sends out to one rank while it fills in from another. The two ends of a
	// message give the same length, and an empty one is not sent.
	Swap(to int, out []byte, from int, in []byte)
	// Meet waits until every rank has called it, or at most patience if that is
	// positive, and reports whether they all came. No other call answers it.
	Meet(patience time.Duration) bool
	// Abort ends every rank with an exit status. It does not return.
	Abort(status int)
	// Leave ends this rank's part in an orderly way.
	Leave()
}
