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

// SlurmShard returns this task's share of a Slurm job array, or the zero Shard
// outside one.
func SlurmShard(getenv func(string) string) (Shard, error) {
	const prefix = "SLURM_ARRAY_TASK_"
	if getenv(prefix+"ID") == "" {
		return Shard{}, nil
	}
	valid := true
	number := func(name string, otherwise int) int {
		text := getenv(prefix + name)
		if text == "" {
			return otherwise
		}
		n, err := strconv.Atoi(text)
		valid = valid && err == nil
		return n
	}
	id, first, step := number("ID", 0), number("MIN", 0), max(number("STEP", 1), 1)
	count := number("COUNT", (number("MAX", first-step)-first)/step+1)
	last := first + (count-1)*step
	shard := Shard{(id - first) / step, count}
	if number("MAX", last) != last || !valid || count < 1 || id < first || (id-first)%step != 0 || shard.Index > count {
		return Shard{}, fmt.Errorf("the %s* variables do not describe an evenly spaced array; give --shard I/N", prefix)
	}
	return shard, nil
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
