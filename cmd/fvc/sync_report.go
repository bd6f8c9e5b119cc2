package main

import (
	"strings"

	"fvc/internal/usertext"
	"fvc/remote"
)

// gains returns "2 operations, 1 proposal", or "" if nothing was taken.
func gains(o remote.Outcome) string {
	var parts []string
	for i, n := range []int{o.Admitted, o.Proposed, o.Texts} {
		if n > 0 {
			parts = append(parts, count(n, []string{"operation", "proposal", "missing text"}[i]))
		}
	}
	return strings.Join(parts, ", ")
}

func (c *call) printErrand(e *errand, direction remote.Direction) {
	name, pulled, pushed := usertext.Line(e.Remote), gains(e.Pulled), gains(e.Pushed)
	if !c.json() {
		if pulled != "" {
			c.printf("Pulled %s from %s.", pulled, name)
		}
		if pushed != "" {
			c.printf("Pushed %s to %s.", pushed, name)
		}
		if pulled+pushed == "" && e.err == nil && e.Pulled.Refused+e.Pushed.Refused == 0 {
			c.printf("Nothing new %s %s.", map[remote.Direction]string{remote.Pull: "from", remote.Push: "for", remote.Pull | remote.Push: "to or from"}[direction], name)
		}
	}
	c.warnOfExchange(name, e.Report)
}

func (c *call) warnOfExchange(name string, r remote.Report) {
	c.warnRefused(r.Pulled, func(operations string) string { return operations + " from " + name + " not taken" })
	c.warnRefused(r.Pushed, func(operations string) string { return name + " refused " + operations })
	const most = 5
	for _, e := range r.Evidence[:min(most, len(r.Evidence))] {
		c.warnf("new evidence against %s: %s", accused(e), e.Summary)
	}
	if len(r.Evidence) > 0 {
		c.hintf("`fvc evidence` lists it all")
	}
}

// warnRefused prints a line for each of the first few reasons. lead is given how
// many operations it concerns.
func (c *call) warnRefused(o remote.Outcome, lead func(operations string) string) {
	const most = 5
	var firsts []remote.Refusal
	counts, later := map[string]int{}, false
	for _, refusal := range o.Refusals {
		if counts[refusal.Reason]++; counts[refusal.Reason] == 1 && len(firsts) < most {
			firsts = append(firsts, refusal)
		}
		later = later || refusal.Later
	}
	for _, first := range firsts {
		n := counts[first.Reason]
		c.warnf("%s: %s%s: %s", lead(count(n, "operation")), first.ID.Short(), choose(n > 1, ", …", ""), usertext.Line(first.Reason))
	}
	if later {
		c.hintf("check the clock on both machines; what is dated ahead is taken once its time has come, or after `fvc redate` where it was signed")
	}
}
