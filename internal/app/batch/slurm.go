package batch

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// arrayName is the file in the output folder that holds the last job array to run there.
const arrayName = ".array.json"

// array is a job array of Count evenly spaced task numbers.
type array struct {
	First int `json:"first"`
	Step  int `json:"step"`
	Count int `json:"count"`
}

// shard returns the share of a task, if that is one of the array's.
func (a array) shard(id int) (Shard, bool) {
	if a.Step < 1 || id < a.First || (id-a.First)%a.Step != 0 {
		return Shard{}, false
	}
	s := Shard{(id - a.First) / a.Step, a.Count}
	return s, s.Index < s.Count
}

// SlurmShard returns this task's share of a Slurm job array that writes into dir, or
// the zero Shard outside one. An evenly spaced array divides all the jobs among its
// tasks. A single task, or an uneven list, repeats those tasks of the last such array.
func SlurmShard(getenv func(string) string, dir string) (s Shard, notice string, err error) {
	if getenv(slurmPrefix+"ID") == "" {
		return Shard{}, "", nil
	}
	id, own, err := readArray(getenv)
	if err != nil {
		return Shard{}, "", err
	}
	path := filepath.Join(dir, arrayName)
	if own.Count > 1 && own.Step > 0 {
		s, ok := own.shard(id)
		// Without a least task number, they may count from 1.
		if !ok && (getenv(slurmPrefix+"MIN") != "" || s.Index != s.Count) {
			return Shard{}, "", fmt.Errorf("task %d does not fit an evenly spaced array of %d tasks; give --shard I/N", id, own.Count)
		}
		data, _ := json.Marshal(own) // never fails for numbers
		return s, "", writeWhole(path, data)
	}
	var last array
	data, _ := os.ReadFile(path) // without one, no task fits
	_ = json.Unmarshal(data, &last)
	if s, ok := last.shard(id); ok {
		return s, fmt.Sprintf("task %d repeats shard %s of the last array that ran in %s; --shard 0/1 runs every job", id, s, dir), nil
	}
	if own.Count == 1 && id <= 1 {
		return Shard{0, 1}, "the Slurm array has one task, which runs every job; --shard I/N picks a share", nil
	}
	return Shard{}, "", fmt.Errorf("task %d is not one of an evenly spaced array, now or earlier in %s; give --shard I/N", id, dir)
}

const slurmPrefix = "SLURM_ARRAY_TASK_"

// readArray returns the task's number and its array, whose Step is 0 if it is uneven.
func readArray(getenv func(string) string) (id int, a array, err error) {
	number := func(name string, otherwise int) int {
		text := getenv(slurmPrefix + name)
		if text == "" {
			return otherwise
		}
		n, fault := strconv.Atoi(text)
		if fault != nil {
			err = fmt.Errorf("%s%s is %q, not a number; give --shard I/N", slurmPrefix, name, text)
		}
		return n
	}
	id, a.First, a.Step = number("ID", 0), number("MIN", 0), max(number("STEP", 1), 1)
	a.Count = number("COUNT", (number("MAX", a.First-a.Step)-a.First)/a.Step+1)
	// Slurm gives a list such as 1,3,5,7 the step 1, so the span has to tell.
	if span := number("MAX", a.First+(a.Count-1)*a.Step) - a.First; a.Count > 1 {
		a.Step = span / (a.Count - 1)
		if span%(a.Count-1) != 0 {
			a.Step = 0
		}
	}
	return id, a, err
}
