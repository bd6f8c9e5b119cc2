package workflow

import (
	"cmp"
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
)

// RequireNoLaterDecline refuses an undo if the user's latest act here was a decline. That is no operation, so
// the undo would take back something earlier.
func RequireNoLaterDecline(tx *repo.Tx, author objects.Key) error {
	var op *objects.Operation
	last, nothingToUndo := authoring.Undoable(tx, author)
	if nothingToUndo == nil {
		bagged, err := tx.Bag.Find(last.ID)
		if bagged != nil {
			op = bagged.Operation
		} else if err == nil {
			op, err = tx.Operation(last.ID)
		}
		if err != nil {
			return err
		}
	}
	declined, err := tx.DeclinedAfter(op)
	if err != nil || declined.IsZero() {
		return cmp.Or(err, nothingToUndo)
	}
	err = fmt.Errorf("your last act here was to decline or withdraw %s, and that cannot be undone", declined.Short())
	if op == nil {
		return problem.WithCode(err, problem.UndoOfDecline, declined.Short())
	}
	return problem.WithCode(err, problem.UndoPastDecline, declined.Short(), last.Kind.String(), last.ID.Short())
}
