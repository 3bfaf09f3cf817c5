package textio

import (
	"bytes"
	"hash/maphash"
	"math"
)

// Interner numbers distinct names in the order they are added. It holds no
// pointer for each name, and Find may be called from many threads between calls
// of Add. The zero value is empty.
type Interner struct {
	// A slot holds the high half of a name's hash above its number plus one.
	slots []uint64
	text  []byte
	ends  []int64
}

var seed = maphash.MakeSeed()

// Len returns the number of names.
func (t *Interner) Len() int { return len(t.ends) }

// TextSize returns the bytes of all the names.
func (t *Interner) TextSize() int64 { return int64(len(t.text)) }

// Name returns name id, sharing the table's storage.
func (t *Interner) Name(id int) []byte {
	if id == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[id-1]:t.ends[id]]
}

// Strings returns all the names, in order.
func (t *Interner) Strings() []string {
	text, start := string(t.text), int64(0)
	names := make([]string, len(t.ends))
	for i, end := range t.ends {
		names[i], start = text[start:end], end
	}
	return names
}

// Find returns the number of name, or Absent.
func (t *Interner) Find(name []byte) (id uint32, ok bool) {
	if len(t.slots) == 0 {
		return Absent, false
	}
	slot, _ := t.probe(name)
	return uint32(*slot) - 1, *slot != 0
}

// Absent is what FindAll gives for a name that has no number.
const Absent = math.MaxUint32

// FindAll sets ids[i] to the number of names[i]. A lookup in a large table waits
// on memory three times in turn; taking a few hundred names through each step
// together lets those waits overlap.
func (t *Interner) FindAll(names [][]byte, ids []uint32) {
	var tags [256]uint64
	var candidates [len(tags)][]byte
	mask := uint64(len(t.slots) - 1)
	for len(names) > 0 {
		group := names[:min(len(names), len(tags))]
		for i, name := range group {
			tags[i], ids[i] = maphash.Bytes(seed, name)>>32, Absent
		}
		for i := 0; i < len(group) && len(t.slots) > 0; i++ {
			at := tags[i] & mask
			for t.slots[at] != 0 && t.slots[at]>>32 != tags[i] {
				at = (at + 1) & mask
			}
			ids[i] = uint32(t.slots[at]) - 1
		}
		for i := range group {
			if ids[i] != Absent {
				candidates[i] = t.Name(int(ids[i]))
			}
		}
		for i, name := range group {
			if ids[i] != Absent && !bytes.Equal(candidates[i], name) {
				ids[i], _ = t.Find(name)
			}
		}
		names, ids = names[len(group):], ids[len(group):]
	}
}

// Add returns the number of name, giving it the next one if it is new.
func (t *Interner) Add(name []byte) uint32 {
	if 2*len(t.ends) >= len(t.slots) {
		t.grow()
	}
	slot, tag := t.probe(name)
	if *slot == 0 {
		t.text = append(t.text, name...)
		t.ends = append(t.ends, int64(len(t.text)))
		*slot = tag<<32 | uint64(len(t.ends))
	}
	return uint32(*slot) - 1
}

// probe returns the slot that holds name, or the empty one where it belongs.
func (t *Interner) probe(name []byte) (slot *uint64, tag uint64) {
	tag = maphash.Bytes(seed, name) >> 32
	mask := uint64(len(t.slots) - 1)
	for i := tag & mask; ; i = (i + 1) & mask {
		s := t.slots[i]
		if s == 0 || s>>32 == tag && bytes.Equal(t.Name(int(uint32(s)-1)), name) {
			return &t.slots[i], tag
		}
	}
}

func (t *Interner) grow() {
	old := t.slots
	t.slots = make([]uint64, max(64, 2*len(old)))
	mask := uint64(len(t.slots) - 1)
	for _, s := range old {
		if s == 0 {
			continue
		}
		i := s >> 32 & mask
		for t.slots[i] != 0 {
			i = (i + 1) & mask
		}
		t.slots[i] = s
	}
}
