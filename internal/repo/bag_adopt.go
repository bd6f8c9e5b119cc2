package repo

import (
	"slices"

	"fvc/objects"
)

// AdoptProposals makes this copy's own the proposals that the given keys signed
// elsewhere, so that they are shown, paid for and never evicted. It is for a new
// clone: later, it would bring back those that their author has dropped.
func (tx *Tx) AdoptProposals(authors []objects.Key) (adopted []objects.ID, err error) {
	entries, err := tx.bag()
	if err != nil {
		return nil, err
	}
	others := make(map[objects.ID]bagEntry, len(entries))
	for _, e := range entries {
		others[e.id] = e
	}
	all, err := tx.Proposals()
	if err != nil {
		return nil, err
	}
	for _, p := range all {
		// One that stands on another's could lose its footing to an eviction.
		if !slices.Contains(authors, p.Author) || slices.ContainsFunc(p.Parents, func(id objects.ID) bool { return others[id].source != "" }) {
			continue
		}
		if tx.readOnly != nil {
			return nil, tx.readOnly
		}
		if err := tx.repo.fs.Rename(tx.repo.bagPath(others[p.ID]), tx.repo.bagPath(bagEntry{p.ID, SourceOwn})); err != nil {
			return nil, err
		}
		delete(others, p.ID)
		adopted = append(adopted, p.ID)
	}
	if len(adopted) == 0 {
		return nil, nil
	}
	return adopted, tx.repo.fs.SyncDir(tx.repo.Path(proposalsFolder))
}
