package authoring

import (
	"fmt"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// StartLine records a new release line on this replica, pinned to a revision. Other replicas learn of it with
// its first commit. A trusted starter may take a name that only strangers use.
func StartLine(tx *repo.Tx, name string, from *query.Revision, starter objects.Key) (repo.Location, error) {
	if !tx.UnderRules2() {
		return repo.Location{}, problem.WithCode(
			fmt.Errorf("a branch that starts at %s is a release line, which needs rules 2", from.ID.Short()),
			problem.LineNeedsRules2)
	}
	if err := refs.ValidName(name); err != nil {
		return repo.Location{}, problem.WithHint(err, "choose another name")
	}
	if err := requireLineName(tx.Snapshot, name, starter); err != nil {
		return repo.Location{}, err
	}
	pin, err := query.PinAt(tx.Snapshot, from)
	if err != nil {
		return repo.Location{}, err
	}
	local, err := tx.LocalBranches()
	if err != nil {
		return repo.Location{}, err
	}
	branch := merge.ReleaseLine{Name: name, Pin: pin}.Branch()
	if !slices.Contains(local, branch) {
		local = append(local, branch)
	}
	return repo.Location{Branch: branch}, tx.SetLocalBranches(local)
}

func requireLineName(s *repo.Snapshot, name string, starter objects.Key) error {
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	trusted := ledger.Trusted(ledger.AccountOf(starter))
	line, err := query.FindLine(s, name)
	if err != nil {
		return err
	}
	outranked := line != nil && trusted && line.IsShared() && !line.IsTrusted()
	if line != nil && !outranked {
		return errLineExists(name)
	}
	branch, err := query.FindBranch(s, name)
	if branch == nil || err != nil {
		return err
	}
	yields := trusted && len(branch.Commits) > 0
	for _, e := range branch.Commits {
		yields = yields && !ledger.Trusted(e.Author)
	}
	if yields {
		return nil
	}
	return problem.WithCode(fmt.Errorf("the branch %q exists already", name), problem.BranchExists)
}

func errLineExists(name string) error {
	return problem.WithCode(fmt.Errorf("the release line %q exists already", name), problem.BranchExists)
}

// forgetLine drops a release line that has no commits.
func forgetLine(tx *repo.Tx, line *query.Line) error {
	location, err := tx.Location()
	switch {
	case err != nil:
		return err
	case line.IsShared() || len(line.Commits) > 0:
		return problem.WithCode(fmt.Errorf("%q has commits, and history only grows", line.Label), problem.LineIsForGood)
	case location.Branch == line.Branch():
		return problem.WithCode(fmt.Errorf("you are on %q", line.Label), problem.OnThatBranch)
	}
	return DropLocalBranch(tx, line.Branch())
}

// RequireUnpinned refuses to take away an operation that a release line starts from.
func RequireUnpinned(s *repo.Snapshot, id objects.ID) error {
	lines, err := query.Lines(s)
	for _, line := range lines {
		if slices.Contains(line.Pin.IDs(), id) {
			return problem.WithCode(fmt.Errorf("the release line %q starts from %s", line.Label, id.Short()),
				problem.LinePinsIt, line.Label)
		}
	}
	return err
}

// OfBranch is Of for the pin of a release line. It returns any other branch as it is.
func (r Renamed) OfBranch(branch string) string {
	line, ok := merge.LineOf(branch)
	if !ok {
		return branch
	}
	line.Pin = merge.Pin{Tip: r.Of(line.Pin.Tip), Heads: lists.Map(line.Pin.Heads, r.Of), Commit: r.Of(line.Pin.Commit)}
	slices.SortFunc(line.Pin.Heads, objects.ID.Compare)
	return line.Branch()
}
