package query

import (
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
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
