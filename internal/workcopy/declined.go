package workcopy

import (
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// ShownDeclines returns the declined commits of author's that the working tree still shows.
func ShownDeclines(s *repo.Snapshot, author objects.Key) ([]query.Declined, error) {
	state, err := s.WorkState()
	if err != nil || len(state.Base.Proposals) == 0 || !state.Base.At.IsZero() {
		return nil, nil //nolint:nilerr // Without a working tree, none is shown.
	}
	declined, err := query.DeclinedOf(s, author)
	return slices.DeleteFunc(declined, func(d query.Declined) bool {
		return !slices.Contains(state.Base.Proposals, d.ID)
	}), err
}

// requireNoneDeclined refuses to commit from a working tree that still shows a declined commit. The new
// commit would not be stacked on it, and so could name lines that no other node has.
func requireNoneDeclined(s *repo.Snapshot, author objects.Key) error {
	shown, err := ShownDeclines(s, author)
	if len(shown) == 0 {
		return err
	}
	return problem.WithCode(fmt.Errorf("the working tree still shows %s, which was declined", shown[0].ID.Short()),
		problem.ShowsDeclined)
}
