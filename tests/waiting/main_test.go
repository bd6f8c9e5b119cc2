package main

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"fvc/internal/gitbridge/gittest"
)

func TestRunCountsWhatWaitsOverADay(t *testing.T) {
	g := gittest.New(t)
	for _, c := range []struct {
		author string
		hour   int
	}{
		{"pioneer", 0},
		{"ann", 1},      // waits for 25 hours
		{"pioneer", 26}, // accepts both, although git has the next commit after this one
		{"bob", 2},      // waits for exactly a day
		{"cat", 30},     // waits for 2 hours
		{"Ann", 32},     // is trusted from this second commit on, and accepts
		{"dan", 33},     // waits for good, since no untrusted key can accept
		{"eve", 34},
	} {
		g.Env = []string{
			"GIT_AUTHOR_EMAIL=" + c.author + "@example.org",
			fmt.Sprintf("GIT_AUTHOR_DATE=%d +0000", 1_700_000_000+3600*c.hour),
		}
		g.Commit("edit")
	}
	const want = `8 commits by 6 authors, of whom 2 are trusted in the end
proposed: 5 of 8, 62.50%
accepted after: median 24h0m0s, longest 25h0m0s
never accepted: 2 of 8, 25.00%
waited over a day: 3 of 8, 37.50% (target: under 1%)
  in 2023: 3 of 8, 37.50%
`
	var out strings.Builder
	err := run(t.Context(), &out, g.Dir, habits{trustFrom: 2})
	if !errors.Is(err, errTargetMissed) || out.String() != want {
		t.Errorf("got %v and\n%s\nwant a missed target and\n%s", err, &out, want)
	}
	out.Reset()
	err = run(t.Context(), &out, g.Dir, habits{trustFrom: 2, stayDays: 1}) // The pioneer looks in at hour 24.
	if !errors.Is(err, errTargetMissed) || !strings.Contains(out.String(), "waited over a day: 2 of 8") {
		t.Errorf("with a daily visit: %v\n%s", err, &out)
	}
	if err := run(t.Context(), &out, g.Dir, habits{trustFrom: 1}); err != nil {
		t.Errorf("with everyone trusted at once: %v\n%s", err, &out)
	}
}
