package pipeline

import (
	"context"
	"errors"
)

func (j *job) overlap(context.Context, []int32) error { return errors.ErrUnsupported }
