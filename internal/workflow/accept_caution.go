package workflow

import (
	"fmt"
	"slices"

	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/objects"
)

// Caution is what a reviewer should hear before an accept. An AcceptRequest that is not Careful goes on.
type Caution struct{ reason string }

func (c *Caution) Error() string { return c.reason }

// caution returns a *Caution if an accept of commits would lose a conflict, or would mix two branches that
// only share a name.
func caution(s *repo.Snapshot, commits []objects.ID, acceptor objects.Key) error {
	forecast, err := forecast.Accept(s, commits, acceptor)
	if err != nil {
		return err
	}
	if !forecast.Lands() {
		return &Caution{fmt.Sprintf("%s would be set aside as a fork, and change no file: %s",
			commits[len(commits)-1].Short(), forecast.Why())}
	}
	all, err := query.ProposedBranches(s)
	if err != nil {
		return err
	}
	for _, p := range all {
		if !slices.ContainsFunc(p.IDs(), func(id objects.ID) bool { return slices.Contains(commits, id) }) {
			continue
		}
		drafts, err := query.DraftsOf(s, p)
		if err != nil {
			return err
		} else if len(drafts.Unrelated) > 0 {
			return &Caution{fmt.Sprintf("%s would become one branch with unrelated drafts of the same name, such as "+
				"%s by %s", p.Name, drafts.Unrelated[0].ID.Short(), drafts.Unrelated[0].Author.Short())}
		}
	}
	return nil
}
