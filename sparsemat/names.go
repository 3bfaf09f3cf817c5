package sparsemat

import "strconv"

// Names maps nodes to their names. Consecutive numbers take no memory, and
// other names are packed into one buffer. The zero value numbers nodes from 0.
type Names struct {
	first int64
	text  []byte
	ends  []int64 // ends[i] is where name i ends in text; nil when numbered
}

// NumberedFrom names node i by the number first+i.
func NumberedFrom(first int64) Names { return Names{first: first} }

// NamesOf names node i names[i].
func NamesOf(names []string) Names {
	size := 0
	for _, name := range names {
		size += len(name)
	}
	n := Names{text: make([]byte, 0, size), ends: make([]int64, len(names))}
	for i, name := range names {
		n.text = append(n.text, name...)
		n.ends[i] = int64(len(n.text))
	}
	return n
}

// At returns the name of node i.
func (n Names) At(i int) string { return string(n.Append(nil, i)) }

// Append appends the name of node i to dst.
func (n Names) Append(dst []byte, i int) []byte {
	if n.ends == nil {
		return strconv.AppendInt(dst, n.first+int64(i), 10)
	}
	start := int64(0)
	if i > 0 {
		start = n.ends[i-1]
	}
	return append(dst, n.text[start:n.ends[i]]...)
}

// Numbered reports whether the names are consecutive numbers, and the first.
func (n Names) Numbered() (first int64, ok bool) { return n.first, n.ends == nil }
