package repair

import (
	"errors"
	"os"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// retryStashes gives those that an earlier repair left out another chance.
func (m *mender) retryStashes() error {
	if len(m.earlier.stashes) == 0 {
		return nil
	}
	return m.tx.SetRecord(repo.StashRecord, slices.Concat(m.found.records[repo.StashRecord], m.earlier.stashes))
}

func (m *mender) restoreStashes() error {
	stashes, err := m.tx.Stashes()
	if err != nil {
		return err
	}
	var whole, lost []repo.Stash
	for _, stash := range stashes {
		_, _, hasText, _ := objectio.Content(&objects.Operation{Header: stash.Header}, m.tx.Store)
		if _, err := query.Open(m.tx.Snapshot, stash.Base); hasText && err == nil {
			whole = append(whole, stash)
		} else {
			lost = append(lost, stash)
		}
	}
	if m.LostStashes = len(lost); m.LostStashes == 0 {
		return nil
	}
	if err = m.tx.SetStashes(lost); err == nil { // only to have them encoded
		m.lostStashes, err = m.tx.Record(repo.StashRecord)
	}
	return errors.Join(err, m.tx.SetStashes(whole))
}

// hadWorkingTree tells a bare repository from one that has lost every record of
// its working tree.
func (m *mender) hadWorkingTree() bool {
	if len(m.found.records[repo.WorkRecord]) > 0 {
		return true
	}
	files, _ := os.ReadDir(m.tx.Repo.Root())
	files = slices.DeleteFunc(files, func(file os.DirEntry) bool { return disk.IsLitter(file.Name()) })
	return m.found.gaps > 0 && len(files) > 1
}
