package main

import (
	"slices"
	"strings"
	"testing"

	"fvc/internal/gitbridge/gittest"
)

func lines(words string) []byte { return []byte(strings.ReplaceAll(words, " ", "\n") + "\n") }

func TestRunComparesSuccessiveEdits(t *testing.T) {
	g := gittest.New(t)
	for _, version := range []string{"a b c d e", "A b c d e", "A b c d E", "A b c D E", "A b c D2 E", "A b c D2 E"} {
		g.Commit("edit", "page", string(lines(version)), "binary", "\x00"+version)
	}
	var out strings.Builder
	if err := run(t.Context(), &out, g.Dir, options{cases: 10, show: 1}); err != nil {
		t.Fatal(err, out.String())
	}
	for _, want := range []string{
		"3 cases, drawn from 3",
		"git merged 1 and had 2 conflicts; fvc merged 2 and had 1",
		"reproduced: 1 of 1, 100.00%",
		"fewer conflicts than git: 1 of 2, 50.00%",
		"=== only fvc merged",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the report lacks %q:\n%s", want, &out)
		}
	}
}

func TestAudit(t *testing.T) {
	for _, c := range []struct{ base, ours, theirs, merged, lost, doubled string }{
		{"a b", "x a b", "a y", "x a y", "", ""},
		{"a b", "x a b", "a y", "a y", "x", ""},
		{"a b", "x a b", "a b x", "x a b x", "", "x"},
		{"a b a", "a b", "a b", "a b", "", ""},
		{"a b c", "b c a", "b c", "b c a", "", ""},
	} {
		lost, doubled := audit(mergeCase{"", lines(c.base), lines(c.ours), lines(c.theirs), nil}, lines(c.merged))
		if !slices.Equal(lost, strings.Fields(c.lost)) || !slices.Equal(doubled, strings.Fields(c.doubled)) {
			t.Errorf("%+v: lost %q, doubled %q", c, lost, doubled)
		}
	}
}
