package repo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fvc/internal/codec"
	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/objects"
	"fvc/refs"
)

// A branch is the drafts that bear its name, so one without commits exists only
// at the replica that started it, in this record.
const branchesRecord = "branches"

func (s *Snapshot) localBranches() ([]string, error) {
	data, err := s.Record(branchesRecord)
	if data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	return readStrings(r), r.Finish()
}

func (tx *Tx) setLocalBranches(names []string) error {
	var w codec.Writer
	writeStrings(&w, names)
	return tx.SetRecord(branchesRecord, w)
}

// waitingBranches returns the branches of the commits that are no drafts yet: those
// that are blocked or under review, and the proposals that were made here.
func (s *Snapshot) waitingBranches() (names []string, err error) {
	blocked, err := s.Blocked()
	underReview, reviewErr := s.UnderReview()
	own, ownErr := s.proposals(func(e bagEntry) bool { return e.source == SourceOwn })
	if err = cmp.Or(err, reviewErr, ownErr); err != nil {
		return nil, err
	}
	for _, e := range slices.Concat(blocked, underReview) {
		if e.Kind != objects.KindCommit || e.Hidden {
			continue
		}
		verdict, err := s.Tree().Verdict(e.Position)
		if err != nil {
			return nil, err
		}
		names = append(names, verdict.Branch)
	}
	for _, p := range own {
		d, err := s.describeProposal(p)
		if err != nil {
			return nil, err
		}
		names = append(names, d.Branch)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" }), nil
}

// Branches returns, by name, those with unmerged or waiting commits and those
// started here.
func (s *Snapshot) Branches() ([]*history.Branch, error) {
	_, branches, err := s.Aside()
	local, localErr := s.localBranches()
	waiting, waitingErr := s.waitingBranches()
	place, placeErr := s.Place()
	for _, name := range append(slices.Concat(local, waiting), place.Branch) {
		if name != "" && !slices.ContainsFunc(branches, func(b *history.Branch) bool { return b.Name == name }) {
			branches = append(branches, &history.Branch{Name: name})
		}
	}
	slices.SortFunc(branches, func(a, b *history.Branch) int { return strings.Compare(a.Name, b.Name) })
	return branches, cmp.Or(err, localErr, waitingErr, placeErr)
}

// branch returns the branch with a name, or nil.
func (s *Snapshot) branch(name string) (*history.Branch, error) {
	branches, err := s.Branches()
	if i := slices.IndexFunc(branches, func(b *history.Branch) bool { return b.Name == name }); i >= 0 {
		return branches[i], err
	}
	return nil, err
}

// HasBranch reports whether Branches lists a name.
func (s *Snapshot) HasBranch(name string) (bool, error) {
	branch, err := s.branch(name)
	return branch != nil, err
}

// StartBranch makes a name known here. Others learn of it with its first commit.
func (tx *Tx) StartBranch(name string) error {
	if err := refs.ValidName(name); err != nil {
		return problem.WithHint(err, "choose another name")
	}
	if known, err := tx.HasBranch(name); known || err != nil {
		return cmp.Or(err, problem.WithHint(fmt.Errorf("the branch %q exists already", name), "go there with `fvc switch`"))
	}
	local, err := tx.localBranches()
	if err != nil {
		return err
	}
	return tx.setLocalBranches(append(local, name))
}

// ForgetBranch drops the name of a branch that has no unmerged commits.
func (tx *Tx) ForgetBranch(name string) error {
	branch, err := tx.branch(name)
	waiting, waitingErr := tx.waitingBranches()
	place, placeErr := tx.Place()
	switch err = cmp.Or(err, waitingErr, placeErr); {
	case err != nil:
		return err
	case branch == nil:
		return problem.WithHint(fmt.Errorf("there is no branch %q", name), "`fvc branch` lists them")
	case place.Branch == name:
		return problem.WithHint(errors.New("you are on that branch"), "run `fvc switch main` first")
	case len(branch.Commits) > 0:
		return problem.WithHint(fmt.Errorf("%q has commits that are not merged, and history only grows", name),
			"merge them, or close the branch for everyone with `fvc branch -D`")
	case slices.Contains(waiting, name):
		return problem.WithHint(fmt.Errorf("%q has commits that wait for a like or for endorsements", name),
			"`fvc proposals` lists those that are blocked, and `fvc proposals --drop ID` drops a proposal")
	}
	return tx.dropLocalBranch(name)
}

func (tx *Tx) dropLocalBranch(name string) error {
	local, err := tx.localBranches()
	if err != nil {
		return err
	}
	return tx.setLocalBranches(slices.DeleteFunc(local, func(other string) bool { return other == name }))
}

// Merge gives the commits of a branch their turns on main, with a new commit.
// Those that collide there become a fork. The working tree goes to main.
func (w *Work) Merge(author Author, name, message string) (*Committed, error) {
	return w.closeBranch(author, name, message, func(d *Draft, commits []objects.ID) { d.Links.Merges = commits })
}

// Abandon closes a branch without merging it, with a commit that resolves its
// commits and changes no file. The working tree goes to main.
func (w *Work) Abandon(author Author, name, message string) (*Committed, error) {
	result, err := w.closeBranch(author, name, message, func(d *Draft, commits []objects.ID) { d.Links.Resolves = commits })
	if err != nil {
		return nil, err
	}
	return result, w.tx.dropLocalBranch(name)
}

func (w *Work) closeBranch(author Author, name, message string, link func(*Draft, []objects.ID)) (result *Committed, err error) {
	if w.resolution != nil {
		return nil, errResolving
	}
	result = &Committed{}
	if result.Paid, err = w.tx.PayProposals(author); err != nil {
		return nil, err
	}
	branch, err := w.tx.branch(name)
	if err != nil {
		return nil, err
	}
	if branch == nil || len(branch.Commits) == 0 {
		if pending, err := w.tx.Pending(author.Key()); err != nil {
			return nil, err
		} else if branch != nil && len(pending) > 0 {
			return nil, problem.WithHint(fmt.Errorf("no commit on the branch %q has been paid for", name), "`fvc status` says how yours get welcomed")
		}
		return nil, problem.WithHint(fmt.Errorf("no commits wait on a branch %q", name), "`fvc branch` lists the branches")
	}
	draft := Draft{Note: objects.Note{Message: message, Name: author.Name}}
	link(&draft, lists.Map(branch.Commits, entryID))
	op, _, err := w.tx.Write(author, w.tx.Main(), draft)
	if err != nil {
		return nil, err
	}
	main, err := w.tx.Present(Place{}, author.Key())
	if err != nil {
		return nil, err
	}
	result.ID = op.ID
	result.Moved, err = w.move(main, carrying)
	return result, err
}

func entryID(e *history.Entry) objects.ID { return e.ID }
