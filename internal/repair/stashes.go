package repair

import (
	"errors"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// retryStashes puts back the stashes that an earlier repair left out, so that restoreStashes checks
// them again.
func (b *rebuilder) retryStashes() error {
	if len(b.earlier.stashes) == 0 {
		return nil
	}
	return b.tx.SetRecord(repo.StashRecord, slices.Concat(b.found.records[repo.StashRecord], b.earlier.stashes))
}

// restoreStashes keeps the stashes whose text and base can be read, and saves the others for a later
// repair.
func (b *rebuilder) restoreStashes() error {
	stashes, err := b.tx.Stashes()
	if err != nil {
		return err
	}
	var whole, lost []repo.Stash
	for _, stash := range stashes {
		_, _, hasText, _ := objectio.Content(&objects.Operation{Header: stash.Header}, b.tx.Store)
		if _, err := query.Open(b.tx.Snapshot, stash.Base); hasText && err == nil {
			whole = append(whole, stash)
		} else {
			lost = append(lost, stash)
		}
	}
	b.LostStashes = len(lost)
	if b.LostStashes == 0 {
		return nil
	}
	err = b.tx.SetStashes(lost)
	if err == nil { // only to have them encoded
		b.lostStashes, err = b.tx.Record(repo.StashRecord)
	}
	return errors.Join(err, b.tx.SetStashes(whole))
}
