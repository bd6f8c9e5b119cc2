package repo

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/objects"
)

// Collected says what a collection did.
type Collected struct {
	Before, After int64 // the size of the store
	Purged        int   // hidden texts that were erased
}

// Collect rewrites the store without what nothing needs any more, and packs the
// rest tightly. With purgeHidden it erases hidden text too, which a peer must
// then supply should likes bring it back.
func (r *Repo) Collect(purgeHidden bool) (*Collected, error) {
	result := &Collected{}
	err := r.Update(func(tx *Tx) error {
		*result = Collected{Before: tx.opened.Size()}
		if tx.readOnly != nil {
			return tx.readOnly
		}
		if purgeHidden {
			if err := tx.requireHiddenUnused(); err != nil {
				return err
			}
		}
		return tx.replaceStore(func(to *objects.Transaction) (err error) {
			if result.Purged, err = tx.copyOperations(to, purgeHidden); err != nil {
				return err
			}
			return tx.copyLocal(to)
		})
	})
	if err != nil {
		return nil, err
	}
	if purgeHidden {
		for _, name := range [...]string{spoolFolder, rescueFolder, MessageFile, "tmp"} {
			err = errors.Join(err, disk.RemoveAll(r.fs, r.Path(name)))
		}
		if _, err := os.Stat(r.Path(damagedFolder)); err == nil {
			r.warn(problem.WithHint(fmt.Errorf("the files that a repair put in %s may still hold hidden text", r.Path(damagedFolder)),
				"delete that folder once you have all that you need from it"))
		}
	}
	info, statErr := os.Stat(r.Path(storeFile))
	if err = errors.Join(err, statErr, r.RebuildCache()); err != nil {
		return nil, err
	}
	result.After = info.Size()
	return result, nil
}

// replaceStore swaps the store for one that fill writes. The transaction must
// have written nothing, and can write nothing after.
func (tx *Tx) replaceStore(fill func(*objects.Transaction) error) error {
	r, fresh := tx.repo, tx.repo.Path(storeFile+".new")
	if empty, err := r.createLikeStore(fresh); err != nil {
		return err
	} else if err := empty.Close(); err != nil {
		return err
	}
	extent, err := r.writeStore(fresh, fill)
	if err == nil {
		_ = tx.file.Close() // Windows cannot replace a file that is open.
		err = r.fs.Rename(fresh, r.Path(storeFile))
	}
	if err != nil {
		_ = r.fs.Remove(fresh)
		return err
	}
	tx.readOnly = errors.New("the store has been replaced")
	if err := r.fs.SyncDir(r.Path("")); err != nil || tx.copied {
		return err
	}
	file, err := r.fs.OpenFile(r.Path(storeFile), os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	r.saveFingerprint(file, extent)
	return file.Close()
}

func (tx *Tx) copyOperations(to *objects.Transaction, purgeHidden bool) (purged int, err error) {
	if _, err := to.Put(objects.ClassGenesis, tx.Genesis().Encode()); err != nil {
		return 0, err
	}
	for position := 1; position < tx.Len(); position++ {
		e, err := tx.Entry(position)
		if err != nil {
			return 0, err
		}
		op, err := tx.Operation(e.ID)
		if err != nil {
			return 0, err
		}
		names, _, hasText, err := history.Content(op, tx.Store)
		if err != nil {
			return 0, err
		}
		if purgeHidden && e.Hidden && hasText {
			purged++
			names = slices.DeleteFunc(names, func(name history.ObjectName) bool { return name.Class != objects.ClassShape })
		}
		if err := history.Copy(to, tx.Store, append(names, history.ObjectName{Class: objects.ClassOperation, ID: op.ID})); err != nil {
			return 0, err
		}
	}
	return purged, nil
}

// copyLocal copies the stashes and the latest value of each record.
func (tx *Tx) copyLocal(to *objects.Transaction) error {
	stashes, err := tx.Stashes()
	if err != nil {
		return err
	}
	for _, stash := range stashes {
		names, _, _, err := history.Content(&objects.Operation{Header: stash.header}, tx.Store)
		if err == nil {
			err = history.Copy(to, tx.Store, names)
		}
		if err != nil {
			return err
		}
	}
	records := map[string][]byte{}
	if err := tx.Store.Scan(func(item objects.Item) error {
		if item.Record != "" {
			records[item.Record] = item.Data
		}
		return item.Damage
	}); err != nil {
		return err
	}
	stranded, err := tx.copyStranded(to)
	if err != nil {
		return err
	}
	records[strandedRecord], records[undoneRecord] = encodeIDs(stranded), encodeIDs(stranded)
	for _, name := range slices.Sorted(maps.Keys(records)) {
		if len(records[name]) > 0 {
			if err := to.SetRecord(name, records[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

// copyStranded keeps what a later repair may bring back into the set.
func (tx *Tx) copyStranded(to *objects.Transaction) ([]objects.ID, error) {
	stranded, err := tx.stranded()
	for _, id := range stranded {
		op, err := tx.Operation(id)
		if err != nil {
			return nil, err
		}
		names := []history.ObjectName{{Class: objects.ClassOperation, ID: id}}
		for _, part := range []objects.Header{{Shape: op.Shape}, {Text: op.Text}} { // Either may be lost.
			content, _, _, err := history.Content(&objects.Operation{Header: part}, tx.Store)
			if err != nil && !errors.Is(err, objects.ErrNotFound) {
				return nil, err
			}
			names = append(content, names...)
		}
		if err := history.Copy(to, tx.Store, names); err != nil {
			return nil, err
		}
	}
	return stranded, err
}

// requireHiddenUnused refuses to erase text that uncommitted work stands on.
func (tx *Tx) requireHiddenUnused() error {
	hidden, err := tx.HiddenEntries()
	if err != nil {
		return err
	}
	check := func(o Outlook, what, remedy string) error {
		view, err := tx.View(o)
		if err != nil {
			return err
		}
		for _, e := range hidden {
			if then, err := view.Find(e.ID); err != nil {
				return err
			} else if then != nil && !then.Hidden && !slices.Contains(o.Without, e.ID) {
				return problem.WithHint(fmt.Errorf("%s still has the text of %s", what, e.ID.Short()), "%s first", remedy)
			}
		}
		return nil
	}
	stashes, err := tx.Stashes()
	for i := 0; i < len(stashes) && err == nil; i++ {
		err = check(stashes[i].base, "a stash", "run `fvc stash pop` or `fvc stash drop`")
	}
	state, stateErr := tx.workState()
	if err != nil || errors.Is(stateErr, ErrBare) {
		return err
	} else if stateErr != nil {
		return stateErr
	}
	return check(state.base, "the working tree", "run `fvc checkout`")
}
