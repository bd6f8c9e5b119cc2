package query

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
)

// WaitingBranches returns the branches of the commits that are no drafts yet: those
// that are blocked or under review, and the proposals that were made here.
func WaitingBranches(s *repo.Snapshot) (names []string, err error) {
	blocked, err := s.Blocked()
	underReview, reviewErr := UnderReview(s)
	own, ownErr := s.Bag.From(proposals.SourceOwn)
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
		d, err := describeProposal(s, p)
		if err != nil {
			return nil, err
		}
		names = append(names, d.Branch)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" }), nil
}

// Branches returns, by name, those with unmerged or waiting commits and those
// started here. It leaves out release lines.
func Branches(s *repo.Snapshot) ([]*history.Branch, error) {
	_, branches, err := s.Aside()
	local, localErr := s.LocalBranches()
	waiting, waitingErr := WaitingBranches(s)
	private, privateErr := PrivateBranches(s)
	local = slices.AppendSeq(local, maps.Keys(private))
	location, locationErr := s.Location()
	if !location.Proposer.IsZero() {
		location.Branch = ""
	}
	for _, name := range append(slices.Concat(local, waiting), location.Branch) {
		listed := slices.ContainsFunc(branches, func(b *history.Branch) bool { return b.Name == name })
		if name != "" && !listed && !IsLine(s, name) {
			branches = append(branches, &history.Branch{Name: name})
		}
	}
	slices.SortFunc(branches, func(a, b *history.Branch) int { return strings.Compare(a.Name, b.Name) })
	return branches, cmp.Or(err, localErr, privateErr, waitingErr, locationErr)
}

// FindBranch returns the branch with a name, or nil.
func FindBranch(s *repo.Snapshot, name string) (*history.Branch, error) {
	branches, err := Branches(s)
	if i := slices.IndexFunc(branches, func(b *history.Branch) bool { return b.Name == name }); i >= 0 {
		return branches[i], err
	}
	return nil, err
}

// HasBranch reports whether Branches lists a name.
func HasBranch(s *repo.Snapshot, name string) (bool, error) {
	branch, err := FindBranch(s, name)
	return branch != nil, err
}

// DraftsOf returns, in order, the commits of a branch that v has not merged.
func (v *View) DraftsOf(name string) ([]*history.Entry, error) {
	_, branches, err := v.Aside()
	if i := slices.IndexFunc(branches, func(b *history.Branch) bool { return b.Name == name }); i >= 0 {
		return branches[i].Commits, err
	}
	return nil, err
}
