package pipeline

import (
	"context"
	"errors"
)

func (j *job) paper(context.Context) ([]int32, error) { return nil, errors.ErrUnsupported }
