package main

import (
	"errors"
	"strings"
	"testing"

	"fvc/internal/gitbridge/gittest"
)

func TestRunComparesRealMergesWithWhatWasCommitted(t *testing.T) {
	g := gittest.New(t)
	commit := func(apart, beside, agreed, alike string) {
		g.Commit("edit", "apart", string(lines(apart)), "beside", string(lines(beside)),
			"agreed", string(lines(agreed)), "alike", string(lines(alike)))
	}
	commit("a b c", "a b c", "a b c", "a b c")
	g.Git("branch", "side")
	commit("A b c", "a c", "A b c", "a B c")
	g.Git("checkout", "-q", "side")
	commit("a b C", "a x b c", "a B c", "a B x c")
	g.Git("merge", "-q", "--no-commit", "-s", "ours", "@{-1}")
	commit("A b C", "a c", "A B c", "a B c")

	for careful, wanted := range map[bool][]string{
		false: {"1  " + string(asCommitted), "1  " + string(notAsCommitted) + "\n", "aside: 1 cases"},
		true:  {"2  " + string(neither), "0  " + string(asCommitted), "aside: 0 cases"},
	} {
		var out strings.Builder
		err := run(t.Context(), &out, g.Dir, options{merges: true, careful: careful})
		if careful && err != nil || !careful && !errors.Is(err, errTargetMissed) {
			t.Errorf("with careful %t: %v", careful, err)
		}
		wanted = append(wanted, "4 cases, from 1 merge", "reproduced: 1 of 1", "1  "+string(overIdentical))
		for _, want := range wanted {
			if !strings.Contains(out.String(), want) {
				t.Errorf("the report lacks %q:\n%s", want, &out)
			}
		}
	}
}
