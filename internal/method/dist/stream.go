package dist

import (
	"bufio"
	"slices"
)

// InTurn joins what each rank's write produces, in the order of the ranks, on rank
// 0's out. No more than a buffer of it is held anywhere. Errors stay in out.
func (w *World) InTurn(out *bufio.Writer, write func(*bufio.Writer)) {
	length := []int64{0}
	if w.Rank() > 0 {
		w.Swap(0, nil, 0, bytesOf(length)) // or messages could pile up at rank 0
		pipe := bufio.NewWriterSize(sender{w}, bufferSize)
		write(pipe)
		_ = pipe.Flush() // a sender cannot fail
		w.Swap(0, bytesOf([]int64{0}), 0, nil)
		return
	}
	write(out)
	for r := 1; r < w.Size(); r++ {
		w.Swap(r, bytesOf(length), 0, nil)
		for w.Swap(0, nil, r, bytesOf(length)); length[0] > 0; w.Swap(0, nil, r, bytesOf(length)) {
			w.Swap(0, nil, r, w.buffer[:length[0]])
			_, _ = out.Write(w.buffer[:length[0]])
		}
	}
}

// sender writes to rank 0.
type sender struct{ *World }

func (s sender) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, bufferSize) {
		s.Swap(0, bytesOf([]int64{int64(len(piece))}), 0, nil)
		s.Swap(0, piece, 0, nil)
	}
	return len(p), nil
}
