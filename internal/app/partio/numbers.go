package partio

import (
	"slices"
	"strconv"
	"strings"
)

// Numbering is a partition under the numbers that its file gives the communities.
type Numbering struct {
	// Numbers holds each node's number, or -1, and then those of the departed communities.
	Numbers []int32
	// Named maps the numbers that had to be made up to the names that they stand for.
	Named map[int32]string
}

// Numbering returns the partition's own numbers. A community whose name is no number gets the
// lowest that is free. With roles, each node comes twice: all senders, and then all receivers.
func (p *Partition) Numbering(roles bool) Numbering {
	numberOf, named := numberNames(slices.Concat(p.Names, p.Departed))
	labels := p.Labels
	switch {
	case roles && p.Roles != nil:
		labels = p.Roles
	case roles:
		labels = slices.Concat(labels, labels)
	}
	numbers := make([]int32, len(labels), len(labels)+len(p.Departed))
	for i, label := range labels {
		numbers[i] = none
		if label >= 0 {
			numbers[i] = numberOf[label]
		}
	}
	return Numbering{append(numbers, numberOf[len(p.Names):]...), named}
}

// numberNames returns a number for each name, and the names that were none.
func numberNames(names []string) (numbers []int32, named map[int32]string) {
	numbers, named = make([]int32, len(names)), map[int32]string{}
	taken := map[int32]bool{}
	for k, name := range names {
		numbers[k] = wholeNumber(name)
		taken[numbers[k]] = true
	}
	given, free := map[string]int32{}, int32(0)
	for k, name := range names {
		if numbers[k] != none {
			continue
		}
		if _, known := given[name]; !known {
			for taken[free] {
				free++
			}
			given[name], named[free], taken[free] = free, name, true
		}
		numbers[k] = given[name]
	}
	return numbers, named
}

// wholeNumber returns the number that a name spells as ssbig or a data frame would, or none.
func wholeNumber(name string) int32 {
	name = strings.TrimSuffix(name, ".0")
	number, err := strconv.ParseUint(name, 10, 31)
	if err != nil || strconv.FormatUint(number, 10) != name {
		return none
	}
	return int32(number)
}
