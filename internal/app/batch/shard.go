package batch

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count equal shares of a batch. The zero value is all of it.
type Shard struct {
	Index, Count int
}

// ParseShard reads "I/N". I counts from 0 or from 1 as the user likes, because
// shard N is shard 0.
func ParseShard(text string) (Shard, error) {
	i, n, _ := strings.Cut(text, "/")
	index, errI := strconv.Atoi(i)
	count, errN := strconv.Atoi(n)
	if errI != nil || errN != nil || count < 1 || index < 0 || index > count {
		return Shard{}, errors.New("want I/N, with I from 0 to N-1 or from 1 to N")
	}
	return Shard{index, count}, nil
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// pick deals the jobs out in turn. It looks at their order alone, so that
// shards which start at different times agree.
func (s Shard) pick(jobs []Job) []Job {
	if s.Count <= 1 {
		return jobs
	}
	var mine []Job
	for i, job := range jobs {
		if i%s.Count == s.Index%s.Count {
			mine = append(mine, job)
		}
	}
	return mine
}
