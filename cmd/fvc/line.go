package main

import (
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/refs"
)

// startHere starts a branch. That is a release line if --from is given, or the working tree shows the past or
// a release line, since an ordinary branch shows on top of the present main.
func (c *call) startHere(tx *repo.Tx, name string) (repo.Location, error) {
	here, err := tx.Location()
	if err != nil {
		return here, err
	}
	from := c.String("from")
	elsewhere := !here.At.IsZero() || merge.IsLine(here.Branch)
	// Under rules 1, `fvc branch NAME` moves no file, and stays what it was.
	if from == "" && elsewhere && (tx.UnderRules2() || c.Command.Name != "branch") {
		from = refs.Head
	}
	if from == "" {
		return repo.Location{Branch: name}, c.newBranch(tx, name)
	}
	if c.Bool("private") {
		return here, c.usage("a release line cannot be private; a private branch starts from the present main")
	}
	found, err := c.locate(tx.Snapshot, from)
	if err != nil {
		return here, err
	}
	return authoring.StartLine(tx, name, found, c.viewer())
}

// branchInWords names a branch or a release line for people.
func branchInWords(branch string) string {
	return choose(merge.IsLine(branch), "release line ", "branch ") + usertext.Line(merge.BranchName(branch))
}

// linesToList returns the release lines, for `fvc branch`.
func linesToList(s *repo.Snapshot, location repo.Location) ([]branchJSON, error) {
	lines, err := query.Lines(s)
	return lists.Map(lines, func(l *query.Line) branchJSON {
		return branchJSON{
			Name: l.Label, Commits: orEmpty(lists.Map(l.Commits, query.EntryID)), From: l.Pin.Commit,
			Current: l.Branch() == location.Branch && location.Proposer.IsZero(),
		}
	}), err
}

// explainLineNames says what became of release lines that do not hold their names.
func explainLineNames(lines []*query.Line) (notes []string) {
	for _, l := range lines[:min(len(lines), mostForksShown)] {
		holder := "an ordinary branch"
		if l.Holder != nil {
			holder = "another release line, which starts at " + l.Holder.Pin.Commit.Short()
		}
		notes = append(notes, fmt.Sprintf("The name %s belongs to %s. Yours starts at %s, and goes by %s.\n"+
			"  Nothing is lost: `fvc switch %[4]s` shows it, and `fvc cherry-pick %[3]s..%[4]s` copies its commits.",
			usertext.Line(l.Name), holder, l.Pin.Commit.Short(), usertext.Line(l.Label)))
	}
	return notes
}

// requireNoLine refuses to merge or close a release line.
func (c *call) requireNoLine(name string, closing bool) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	location, err := s.Location()
	if err != nil {
		return err
	}
	if name == refs.Main && !closing && merge.IsLine(location.Branch) {
		return problem.WithCode(fmt.Errorf("you are on %s", branchInWords(location.Branch)), problem.LineTakesNoMain)
	}
	line, err := query.FindLine(s, name)
	if line == nil {
		return err
	}
	if !closing {
		return problem.WithCode(fmt.Errorf("%q is a release line, which never joins main", name),
			problem.LineNotMerged, usertext.Line(name))
	}
	if shadowed, err := query.HasBranch(s, name); shadowed || err != nil { // That one can be closed.
		return err
	}
	return problem.WithCode(fmt.Errorf("%q is a release line, which cannot be closed", name), problem.LineIsForGood)
}
