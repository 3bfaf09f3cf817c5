package dist

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/testkit/simranks"
)

func TestAgreeSpreadsTheFirstError(t *testing.T) {
	errs := onRanks(4, func(w *World) error {
		err := w.Agree(nil)
		if err == nil && w.Rank()%2 == 1 {
			return w.Agree(fmt.Errorf("fault %d", w.Rank()))
		}
		_ = w.Agree(err)
		return w.Agree(nil) // the failed ranks have gone
	})
	if got, want := fmt.Sprint(errs), "[fault 1 (on rank 1) fault 1 fault 1 (on rank 1) fault 3]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, err := range onRanks(2, func(w *World) error { return w.Agree([]error{nil, context.Canceled}[w.Rank()]) }) {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("an interruption became %v", err)
		}
	}
}

func TestAStrandedRankEndsTheJob(t *testing.T) {
	var told error
	errs := simranks.Run(3, func(tr comm.Transport) error {
		w := NewWorld(tr, func(err error) {
			told = err
			tr.Abort(1)
		})
		if w.Patience = time.Millisecond; w.Rank() == 2 {
			return w.Agree(errors.New("no memory"))
		}
		Total(w, 1)
		return nil
	})
	if fmt.Sprint(told) != "no memory (on rank 2)" || !errors.Is(errs[0], simranks.ErrAborted) || !errors.Is(errs[1], simranks.ErrAborted) {
		t.Errorf("told %v, and the ranks ended with %v", told, errs)
	}
}

func TestInTurnKeepsTheOrder(t *testing.T) {
	texts := [][]byte{[]byte("a"), bytes.Repeat([]byte("bcd"), bufferSize), nil, []byte("e")}
	var got bytes.Buffer
	out := bufio.NewWriter(&got)
	onRanks(len(texts), func(w *World) error {
		w.InTurn(out, func(to *bufio.Writer) { _, _ = to.Write(texts[w.Rank()]) })
		return nil
	})
	if err := out.Flush(); err != nil || !bytes.Equal(got.Bytes(), bytes.Join(texts, nil)) {
		t.Errorf("got %d bytes, and %v", got.Len(), err)
	}
}
