package main

import (
	"fmt"
	"strings"

	"fvc/internal/history/admission"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/remote"
)

// gains returns "2 operations, 1 proposal", or "" if nothing was taken.
func gains(o remote.Outcome, remarks int) string {
	var parts []string
	for i, n := range []int{o.Admitted, o.Proposed, o.Texts, remarks} {
		if n > 0 {
			parts = append(parts, count(n, []string{"operation", "proposal", "missing text", "remark"}[i]))
		}
	}
	return strings.Join(parts, ", ")
}

func (c *call) printPeer(p *workflow.Peer, direction remote.Direction) {
	name := usertext.Line(p.Name)
	pulled, pushed := gains(p.Report.Pulled, p.Report.RemarksPulled), gains(p.Report.Pushed, p.Report.RemarksPushed)
	if !c.json() {
		if pulled != "" {
			c.printf("Pulled %s from %s.", pulled, name)
		}
		if pushed != "" {
			c.printf("Pushed %s to %s.", pushed, name)
		}
		if pulled+pushed == "" && p.Err == nil && p.Report.Pulled.Refused+p.Report.Pushed.Refused == 0 {
			ways := map[remote.Direction]string{
				remote.Pull: "from", remote.Push: "for", remote.Pull | remote.Push: "to or from",
			}
			c.printf("Nothing new %s %s.", ways[direction], name)
		}
	}
	c.warnOfExchange(name, p.Report)
}

// explainFailure adds the next step to a peer's failure.
func (c *call) explainFailure(p *workflow.Peer) error {
	if p.Refused == nil {
		return explainInterrupt(p.Err)
	}
	if p.Refused.First == nil {
		return problem.WithHint(p.Refused, "all is still here; `fvc push --again %s` offers it once more", p.Name)
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	return explainRefusedPull(s, p.Refused)
}

func explainRefusedPull(s *repo.Snapshot, refused *workflow.RefusedError) error {
	step := "run `fvc verify` at the source, or pull from another copy"
	if refused.First.Reason == admission.ErrIncomplete.Error() {
		step = "the source lacks its text. There, " + cureForText(s, refused.First.ID) + "; then pull again"
	}
	return problem.WithHint(refused, "all else is here. As for %s, %s", refused.First.ID.Short(), step)
}

func explainPaid(paid []objects.ID) string {
	return fmt.Sprintf("Paid for %s that had waited: %s.", count(len(paid), "commit"), shortIDs(paid))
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
		counts[refusal.Reason]++
		if counts[refusal.Reason] == 1 && len(firsts) < most {
			firsts = append(firsts, refusal)
		}
		later = later || refusal.Later
	}
	for _, first := range firsts {
		n := counts[first.Reason]
		c.warnf("%s: %s%s: %s", lead(count(n, "operation")), first.ID.Short(), choose(n > 1, ", …", ""),
			usertext.Line(first.Reason))
	}
	if later {
		c.hintf("check the clock on both machines; what is dated ahead is taken once its time has come, " +
			"or after `fvc redate` where it was signed")
	}
}
