package main

import (
	"bytes"
	"fmt"
	"io"

	"fvc/internal/lib/textdiff"
)

// The targets, in percent.
const (
	minReproduced     = 99
	minFewerConflicts = 25
)

// kind is one way in which a case can end.
type kind string

const (
	sameBytes  kind = "both merged, to the same bytes"
	otherBytes kind = "both merged, to different bytes"
	onlyGit    kind = "only git merged"
	onlyFVC    kind = "only fvc merged"
	neither    kind = "neither merged"

	// What the audit finds. A case counts here as well as above.
	faultyFVC  kind = "fvc lost or doubled a line, and git did not"
	faultyBoth kind = "both lost or doubled a line"
	faultyGit  kind = "git lost or doubled a line, and fvc did not"

	// In real merges, what onlyFVC is made of.
	asCommitted    kind = "only fvc merged, to what was committed"
	overIdentical  kind = "only fvc merged, to something else, where git refuses an identical change"
	notAsCommitted kind = "only fvc merged, to something else"
)

type tally struct {
	options
	out    io.Writer
	counts map[kind]int
}

func (t *tally) add(c mergeCase, git, fvc outcome) {
	switch {
	case git.clean && fvc.clean && bytes.Equal(git.text, fvc.text):
		t.count(sameBytes, c, git, fvc)
	case git.clean && fvc.clean:
		t.count(otherBytes, c, git, fvc)
	case git.clean:
		t.count(onlyGit, c, git, fvc)
	case fvc.clean:
		t.count(onlyFVC, c, git, fvc)
		if t.merges {
			t.count(againstCommitted(c, git, fvc), c, git, fvc)
		}
	default:
		t.count(neither, c, git, fvc)
	}
	switch byGit, byFVC := faulty(c, git), faulty(c, fvc); {
	case byGit && byFVC:
		t.count(faultyBoth, c, git, fvc)
	case byFVC:
		t.count(faultyFVC, c, git, fvc)
	case byGit:
		t.count(faultyGit, c, git, fvc)
	}
}

func againstCommitted(c mergeCase, git, fvc outcome) kind {
	switch {
	case bytes.Equal(fvc.text, c.committed):
		return asCommitted
	case git.overIdentical:
		return overIdentical
	}
	return notAsCommitted
}

func faulty(c mergeCase, o outcome) bool {
	lost, doubled := audit(c, o.text)
	return o.clean && len(lost)+len(doubled) > 0
}

func (t *tally) count(k kind, c mergeCase, git, fvc outcome) {
	if t.counts == nil {
		t.counts = map[kind]int{}
	}
	t.counts[k]++
	if t.counts[k] > t.show || k == sameBytes || k == neither {
		return
	}
	fmt.Fprintf(t.out, "=== %s: %s\n", k, c.name)
	t.printEdit("one side", c.base, c.ours)
	t.printEdit("the other side", c.base, c.theirs)
	t.printOutcome("git", c, git)
	t.printOutcome("fvc", c, fvc)
	if k == notAsCommitted || k == overIdentical {
		t.printEdit("from fvc's merge to what was committed", fvc.text, c.committed)
	}
	fmt.Fprintln(t.out)
}

func (t *tally) printOutcome(tool string, c mergeCase, o outcome) {
	if !o.clean {
		return
	}
	t.printEdit(tool+"'s merge", c.base, o.text)
	if lost, doubled := audit(c, o.text); len(lost)+len(doubled) > 0 {
		fmt.Fprintf(t.out, "lost %q, doubled %q\n", lost, doubled)
	}
}

// printEdit prints changed lines, numbered as in the base. They are quoted,
// since they are other people's text and their ends matter.
func (t *tally) printEdit(title string, base, text []byte) {
	fmt.Fprintf(t.out, "--- %s\n", title)
	old, new := textdiff.SplitLines(base), textdiff.SplitLines(text)
	for _, h := range textdiff.Diff(old, new) {
		for i := h.OldStart; i < h.OldEnd; i++ {
			fmt.Fprintf(t.out, "%4d - %q\n", i+1, old[i])
		}
		for _, line := range new[h.NewStart:h.NewEnd] {
			fmt.Fprintf(t.out, "%4d + %q\n", h.OldEnd, line)
		}
	}
}

// report prints the counts, and says whether every target is met.
func (t *tally) report() bool {
	n := t.counts
	kinds := []kind{sameBytes, otherBytes, onlyGit, onlyFVC, neither, faultyFVC, faultyBoth, faultyGit}
	if t.merges {
		kinds = append(kinds, asCommitted, overIdentical, notAsCommitted)
	}
	for _, k := range kinds {
		fmt.Fprintf(t.out, "%7d  %s\n", n[k], k)
	}
	gitMerged, gitConflicts := n[sameBytes]+n[otherBytes]+n[onlyGit], n[onlyFVC]+n[neither]
	fvcMerged, fvcConflicts := n[sameBytes]+n[otherBytes]+n[onlyFVC], n[onlyGit]+n[neither]
	fmt.Fprintf(t.out, "git merged %d and had %d conflicts; fvc merged %d and had %d\n", gitMerged, gitConflicts,
		fvcMerged, fvcConflicts)
	reproduced := t.target("git's merges reproduced", n[sameBytes], gitMerged, minReproduced)
	if t.merges {
		fmt.Fprintf(t.out, "refused by git, and merged into what was not committed, identical changes aside: "+
			"%d cases (target: none)\n", n[notAsCommitted])
		return reproduced && n[notAsCommitted] == 0
	}
	fewer := t.careful ||
		t.target("fewer conflicts than git", gitConflicts-fvcConflicts, gitConflicts, minFewerConflicts)
	fmt.Fprintf(t.out, "lines lost or doubled by fvc alone: %d cases (target: none)\n", n[faultyFVC])
	return reproduced && fewer && n[faultyFVC] == 0
}

func (t *tally) target(what string, part, whole, percent int) bool {
	share := "n/a"
	if whole > 0 {
		share = fmt.Sprintf("%.2f%%", 100*float64(part)/float64(whole))
	}
	fmt.Fprintf(t.out, "%s: %d of %d, %s (target: at least %d%%)\n", what, part, whole, share, percent)
	return 100*part >= percent*whole
}
