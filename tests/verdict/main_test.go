package main

import (
	"strings"
	"testing"
)

func TestReport(t *testing.T) {
	const (
		logs      = `{"Action":"output","Package":"p","Test":"TestA","Output":"why\n"}`
		summary   = `{"Action":"output","Package":"p","Output":"p ended\n"}`
		passes    = summary + `{"Action":"pass","Package":"p"}`
		fails     = summary + `{"Action":"fail","Package":"p"}`
		testSkips = logs + `{"Action":"skip","Package":"p","Test":"TestA"}`
	)
	for _, c := range []struct {
		name, events string
		inCI, ok     bool
		want         string
	}{
		{"a pass", logs + `{"Action":"pass","Package":"p","Test":"TestA"}` + passes, true, true, "p ended\n"},
		{"a failure", logs + `{"Action":"fail","Package":"p","Test":"TestA"}` + fails, false, false, "why\np ended\n"},
		{"a timeout", logs + fails, false, false, "why\np ended\n"},
		{"a skip", testSkips + passes, false, true, "why\np ended\n"},
		{"a skip in CI", testSkips + passes, true, false, "why\np ended\n"},
		{"no test files", summary + `{"Action":"skip","Package":"p"}`, true, true, "p ended\n"},
		{"no build", `{"Action":"build-output","Output":"typo\n"}` + fails, false, false, "typo\np ended\n"},
		{"no JSON", "ok p", false, false, ""},
	} {
		var out strings.Builder
		if err := report(strings.NewReader(c.events), &out, c.inCI); (err == nil) != c.ok || out.String() != c.want {
			t.Errorf("%s gives %v and %q, want %q", c.name, err, &out, c.want)
		}
	}
}
