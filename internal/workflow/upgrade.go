package workflow

import (
	"fvc/internal/authoring"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Upgraded says what signing an upgrade did.
type Upgraded struct {
	ID       objects.ID
	Progress community.UpgradeProgress
	Moved    *workcopy.CheckoutResult
}

// Upgrade signs the upgrade to rules 2, and lets the working tree follow the history.
func Upgrade(tx *repo.Tx, author authoring.Author) (u Upgraded, err error) {
	e, err := authoring.Upgrade(tx, author)
	if err != nil {
		return u, err
	}
	u.ID = e.ID
	if u.Progress, err = community.ProgressOfUpgrade(tx.Snapshot); err != nil {
		return u, err
	}
	u.Moved, err = workcopy.Follow(tx, author.Key())
	return u, err
}
