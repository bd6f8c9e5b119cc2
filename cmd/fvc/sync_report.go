package main

import (
	"fmt"
	"strings"

	"fvc/internal/history/admission"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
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

// pullRefused returns nil unless a pull left out what waiting would not bring.
func pullRefused(s *repo.Snapshot, pulled remote.Outcome) error {
	first := transfer.RefusedForGood(s, pulled)
	if first == nil {
		return nil
	}
	step := "run `fvc verify` at the source, or pull from another copy"
	if first.Reason == admission.ErrIncomplete.Error() {
		step = "the source lacks its text. There, " + cureForText(s, first.ID) + "; then pull again"
	}
	return problem.WithHint(fmt.Errorf("%s could not be taken", count(pulled.Refused, "operation")), "all else is here. As for %s, %s", first.ID.Short(), step)
}

// reportBlocked tells of commits that were paid for in the order before.
func (c *call) reportBlocked(before *repo.Snapshot, remote string) error {
	after, err := c.snapshot()
	if err != nil {
		return err
	}
	blocked, err := after.BlockedOf(c.viewer())
	if err != nil {
		return err
	}
	var ids []objects.ID
	for _, e := range blocked {
		if was, err := before.Find(e.ID); err != nil {
			return err
		} else if was != nil && was.PaidAt >= 0 {
			ids = append(ids, e.ID)
		}
	}
	if len(ids) > 0 {
		c.warnf("in the new order your reps do not cover %s of yours, now blocked: %s", count(len(ids), "commit"), shortIDs(ids))
		c.hintf("nothing is lost: `fvc sync %s` pays for blocked commits as your balance allows, and `fvc status` lists those that wait", remote)
	}
	return nil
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
	if s, err := c.snapshot(); err == nil { // The report is owed even if the history cannot be read.
		c.warnOfPolicy(s)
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
