package parallel_test

import (
	"errors"
	"slices"
	"testing"

	"fvc/internal/lib/parallel"
)

func TestEachVisitsEveryIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 1000} {
		visits := make([]int, n)
		err := parallel.Each(n, func(i int) error {
			visits[i]++
			return nil
		})
		if err != nil || slices.ContainsFunc(visits, func(count int) bool { return count != 1 }) {
			t.Errorf("of %d: %v, %v", n, visits, err)
		}
	}
}

func TestEachStopsAtAFailure(t *testing.T) {
	failure := errors.New("failed")
	if err := parallel.Each(1<<30, func(int) error { return failure }); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
