package query

import (
	"cmp"
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
)

// ProposedForLine returns what is proposed for the release line that goes by a name, or nil. It fails if
// several authors propose something.
func ProposedForLine(s *repo.Snapshot, name string) (*ProposedBranch, error) {
	line, err := FindLine(s, name)
	if line == nil {
		return nil, err
	}
	all, err := ProposedBranches(s)
	switch found := ProposedOn(all, line.Branch()); len(found) {
	case 0:
		return nil, err
	case 1:
		return found[0], err
	default:
		return nil, problem.WithHint(fmt.Errorf("%d authors propose something for %q", len(found), name),
			"name one with its author's key, such as %s or %s", found[0].Name, found[1].Name)
	}
}

// moveToLine makes f compare a release line without and with those of its commits that are for that line.
func (f *Forecast) moveToLine(s *repo.Snapshot, branch string) error {
	spec, err := Present(s, repo.Location{Branch: branch}, objects.Key{})
	if err != nil {
		return err
	}
	before, beforeErr := Open(s, spec)
	spec.Proposals = f.Commits
	after, err := Open(s, spec)
	f.Onto, f.Before, f.After = branch, before, after
	return cmp.Or(beforeErr, err)
}
