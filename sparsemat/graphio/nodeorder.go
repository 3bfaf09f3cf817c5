package graphio

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// side is the nodes of a graph, or of one side of it, in their final order.
type side struct {
	count int
	// names is nil when the nodes are the consecutive numbers from first.
	names []string
	first int64
}

func (s side) pack() sparsemat.Names {
	if s.names == nil {
		return sparsemat.NumberedFrom(s.first)
	}
	return sparsemat.NamesOf(s.names)
}

// precedes reports whether both sides are numbered, and next goes on where s ends.
func (s side) precedes(next side) bool {
	return s.names == nil && next.names == nil && s.first+int64(s.count) == next.first
}

func (s side) list() []string {
	if s.names != nil {
		return s.names
	}
	names := make([]string, s.count)
	for i := range names {
		names[i] = strconv.FormatInt(s.first+int64(i), 10)
	}
	return names
}

// spareNames is how many nodes a comment may declare beyond what the edges
// justify. It is far below spareNodes, since each of these may need a name.
const spareNames = 1 << 16

// idDigits is the length of the longest 32-bit number.
const idDigits = 10

// orderNumbers replaces each number by its rank among those in use. Numeric
// order keeps the locality that crawls and meshes have. If a header declares
// the nodes to be 1..declared and the edges agree, the unused ones are kept. It asks
// allow before it takes memory that grows with the nodes.
func orderNumbers(ends [][]uint32, declared int64, threads int, allow func(bytes int64) error) (side, error) {
	lows, highs := make([]uint32, len(ends)+1), make([]uint32, len(ends)+1)
	lows[len(ends)] = math.MaxUint32
	par.For(threads, len(ends), func(_, t int) {
		low, high := uint32(math.MaxUint32), uint32(0)
		for _, id := range ends[t] {
			low, high = min(low, id), max(high, id)
		}
		lows[t], highs[t] = low, high
	})
	low, high := slices.Min(lows), slices.Max(highs)
	var total int64
	for _, ids := range ends {
		total += int64(len(ids))
	}
	if declared > 0 && low >= 1 && int64(high) <= declared && declared <= spareNames+nodesPerEntry*total {
		rewrite(ends, threads, func(id uint32) uint32 { return id - 1 })
		return side{count: int(declared), first: 1}, nil
	}
	if total == 0 {
		return side{}, nil
	}
	var used []uint32
	var err error
	if words := int64(high-low)/64 + 1; words <= total/2 {
		used, err = rankByBitmap(ends, low, int(words), threads, allow)
	} else {
		used, err = rankBySorting(ends, threads, allow)
	}
	s := side{count: len(used), first: int64(low)}
	if err != nil || int64(len(used)) == int64(high-low)+1 {
		return s, err
	}
	if err := allow((32 + 2*idDigits) * int64(len(used))); err != nil {
		return s, err
	}
	s.names = make([]string, len(used))
	for i, id := range used {
		s.names[i] = strconv.FormatUint(uint64(id), 10)
	}
	return s, nil
}

// rankByBitmap replaces ids by their ranks and returns those in use, in order.
func rankByBitmap(ends [][]uint32, low uint32, words, threads int, allow func(bytes int64) error) ([]uint32, error) {
	if err := allow(12 * int64(words)); err != nil {
		return nil, err
	}
	seen := make([]atomic.Uint64, words)
	par.For(threads, len(ends), func(_, t int) {
		for _, id := range ends[t] {
			if word, bit := &seen[(id-low)/64], uint64(1)<<((id-low)%64); word.Load()&bit == 0 {
				word.Or(bit)
			}
		}
	})
	count := 0
	for w := range seen {
		count += bits.OnesCount64(seen[w].Load())
	}
	used := make([]uint32, 0, count)
	before := make([]uint32, words)
	for w := range seen {
		before[w] = uint32(len(used))
		for word := seen[w].Load(); word != 0; word &= word - 1 {
			used = append(used, low+uint32(64*w+bits.TrailingZeros64(word)))
		}
	}
	if int(used[len(used)-1]) == len(used)-1 {
		return used, nil // each id is its own rank
	}
	par.For(threads, len(ends), func(_, t int) {
		ids := ends[t]
		for i, id := range ids {
			id -= low
			ids[i] = before[id/64] + uint32(bits.OnesCount64(seen[id/64].Load()&(1<<(id%64)-1)))
		}
	})
	return used, nil
}

// rankBySorting is rankByBitmap for ids that lie too far apart for a bitmap.
func rankBySorting(ends [][]uint32, threads int, allow func(bytes int64) error) ([]uint32, error) {
	used, err := distinct(ends, allow)
	if err != nil {
		return nil, err
	}
	slices.Sort(used)
	// starts narrows each search to the few ids that share its high bits.
	shift := max(0, bits.Len32(used[len(used)-1])-bits.Len(uint(len(used))))
	starts := make([]uint32, used[len(used)-1]>>shift+2)
	for _, id := range used {
		starts[id>>shift+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	rewrite(ends, threads, func(id uint32) uint32 {
		lo := starts[id>>shift]
		i, _ := slices.BinarySearch(used[lo:starts[id>>shift+1]], id)
		return lo + uint32(i)
	})
	return used, nil
}

// distinct returns each id once, in no order. It uses a hash set in which 0
// marks an empty slot; a Go map takes several times the time and memory.
func distinct(ends [][]uint32, allow func(bytes int64) error) ([]uint32, error) {
	slots, count, hasZero := make([]uint32, 64), 0, false
	multiplier := rand.Uint64() | 1 // random, so that no file can force collisions
	insert := func(id uint32) {
		mask := uint64(len(slots) - 1)
		hash := uint64(id) * multiplier
		i := (hash ^ hash>>32) * multiplier >> 32 & mask
		for ; slots[i] != id; i = (i + 1) & mask {
			if slots[i] == 0 {
				slots[i] = id
				count++
				return
			}
		}
	}
	for _, ids := range ends {
		for 2*count+len(ids) >= len(slots) {
			if err := allow(12 * int64(len(slots))); err != nil {
				return nil, err
			}
			old := slots
			slots, count = make([]uint32, 2*len(old)), 0
			for _, id := range old {
				if id != 0 {
					insert(id)
				}
			}
		}
		for _, id := range ids {
			if id != 0 {
				insert(id)
			} else {
				hasZero = true
			}
		}
	}
	used := slices.DeleteFunc(slots, func(id uint32) bool { return id == 0 })
	if hasZero {
		used = append(used, 0)
	}
	return used, nil
}

// orderNames keeps the order of first appearance, unless all names are integers.
func orderNames(table *textio.Interner, ends [][]uint32, threads int) side {
	names := table.Strings()
	if slices.ContainsFunc(names, func(name string) bool { return !isCanonicalInteger(name) }) {
		return side{count: len(names), names: names}
	}
	order := indices(len(names))
	slices.SortFunc(order, func(a, b int) int { return compareIntegers(names[a], names[b]) })
	rank, sorted := make([]uint32, len(names)), make([]string, len(names))
	for i, id := range order {
		rank[id], sorted[i] = uint32(i), names[id]
	}
	rewrite(ends, threads, func(id uint32) uint32 { return rank[id] })
	return side{count: len(sorted), names: sorted}
}

// isCanonicalInteger reports whether name is the usual way to write an integer.
func isCanonicalInteger(name string) bool {
	digits := strings.TrimPrefix(name, "-")
	return textio.IsDigits(digits) && (digits[0] != '0' || name == "0")
}

// compareIntegers orders canonical integers of any length.
func compareIntegers(a, b string) int {
	switch negativeA, negativeB := a[0] == '-', b[0] == '-'; {
	case negativeA && negativeB:
		a, b = b, a
	case negativeA:
		return -1
	case negativeB:
		return 1
	}
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
