package workflow

import (
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Populated says what a new clone's working tree was given.
type Populated struct {
	Files   int
	Adopted []objects.ID // the user's own proposals, which the source held
}

// Populate writes a new clone's files. They include the proposals that the user made elsewhere, because
// a clone may be all that is left of them. The user's keys are asked for only if there are proposals.
func Populate(
	tx *repo.Tx, w *workcopy.WorkingCopy, ownKeys func() []objects.Key, viewer func() objects.Key,
) (p Populated, err error) {
	waiting, err := tx.Bag.IDs()
	if err == nil && len(waiting) > 0 {
		p.Adopted, err = tx.AdoptProposals(ownKeys())
	}
	if err != nil {
		return p, err
	}
	p.Files, err = w.Populate()
	if err != nil || len(p.Adopted) == 0 {
		return p, err
	}
	moved, err := w.Follow(viewer())
	if err != nil {
		return p, err
	}
	for _, change := range moved.Changes {
		if change.From == "" {
			p.Files++
		}
		if change.Path == "" {
			p.Files--
		}
	}
	return p, nil
}
