package parallel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestRun(t *testing.T) {
	for _, workers := range []int{1, 4} {
		calls := make([]int, 100)
		count := func(_, task int) { calls[task]++ }
		err := errors.Join(Run(t.Context(), workers, 100, count), RunFromBothEnds(t.Context(), workers, 100, count))
		if err != nil || slices.Min(calls) != 2 || slices.Max(calls) != 2 {
			t.Errorf("calls %v, error %v", calls, err)
		}

		err = Run(t.Context(), workers, 100, func(_, _ int) { panic("boom") })
		if err == nil || !strings.Contains(err.Error(), "boom") {
			t.Errorf("a panic gave %v", err)
		}

		ctx, cancel := context.WithCancel(t.Context())
		if err = Run(ctx, workers, 100, func(_, _ int) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancellation gave %v", err)
		}
	}
}
