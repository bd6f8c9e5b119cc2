package repair

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Collected says what CollectGarbage did.
type Collected struct {
	Before, After int64 // the size of the store
	Purged        int   // hidden texts that were erased
}

// CollectGarbage rewrites the store without the objects that nothing needs, and packs the rest
// tightly. With purgeHidden it also erases the text of hidden commits. If likes later unhide such a
// commit, its text must come from a peer. The text of a declined commit that came in beneath another
// goes too, and so does a proposal that its author has withdrawn.
func CollectGarbage(r *repo.Repo, purgeHidden bool) (*Collected, error) {
	result, retracted := &Collected{}, 0
	if purgeHidden { // in a transaction of its own, since none goes on after the store is replaced
		if err := r.Update(func(tx *repo.Tx) (err error) {
			retracted, err = tx.PurgeRetractedProposals()
			return err
		}); err != nil {
			return nil, err
		}
	}
	err := r.Update(func(tx *repo.Tx) error {
		*result = Collected{Before: tx.StoreSize()}
		if tx.WriteError() != nil {
			return tx.WriteError()
		}
		if purgeHidden {
			if err := requireHiddenUnused(tx); err != nil {
				return err
			}
			if err := tx.ClearDeclined(); err != nil {
				return err
			}
		}
		if err := tx.SweepUndone(); err != nil {
			return err
		}
		return tx.ReplaceStore(func(to *objects.Transaction) (err error) {
			if result.Purged, err = copyOperations(tx, to, purgeHidden); err != nil {
				return err
			}
			return copyLocal(tx, to)
		})
	})
	if err != nil {
		return nil, err
	}
	if purgeHidden {
		for _, name := range [...]string{
			transfer.SpoolFolder, clonesFolder, workcopy.SidesFolder, repo.MessageFile, "tmp",
		} {
			err = errors.Join(err, disk.RemoveAll(r.FS(), r.Path(name)))
		}
		damaged := r.Path(repo.DamagedFolder)
		if _, err := os.Stat(damaged); err == nil {
			r.Warn(problem.WithHint(fmt.Errorf("the files that a repair put in %s may still hold hidden text", damaged),
				"delete that folder once you have all that you need from it"))
		}
	}
	info, statErr := os.Stat(r.Path(repo.StoreFile))
	if err = errors.Join(err, statErr, r.RebuildCache()); err != nil {
		return nil, err
	}
	result.After, result.Purged = info.Size(), result.Purged+retracted
	return result, nil
}

// copyOperations copies the genesis and every operation in the history, with its content. It returns
// the number of hidden texts that it left out.
func copyOperations(tx *repo.Tx, to *objects.Transaction, purgeHidden bool) (purged int, err error) {
	if _, err := to.Put(objects.ClassGenesis, tx.Genesis().Encode()); err != nil {
		return 0, err
	}
	needless, err := tx.NeedlessTexts(true)
	if err != nil {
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
		names, _, hasText, err := objectio.Content(op, tx.Store)
		if err != nil {
			return 0, err
		}
		if purgeHidden && (e.Hidden || needless[e.ID]) && hasText {
			purged++
			names = slices.DeleteFunc(names, func(name objectio.ObjectName) bool {
				return name.Class != objects.ClassShape
			})
		}
		names = append(names, objectio.ObjectName{Class: objects.ClassOperation, ID: op.ID})
		if err := objectio.Copy(to, tx.Store, names); err != nil {
			return 0, err
		}
	}
	return purged, nil
}

// copyLocal copies the stashes and the latest value of each record.
func copyLocal(tx *repo.Tx, to *objects.Transaction) error {
	stashes, err := tx.Stashes()
	if err != nil {
		return err
	}
	for _, stash := range stashes {
		names, _, _, err := objectio.Content(&objects.Operation{Header: stash.Header}, tx.Store)
		if err == nil {
			err = objectio.Copy(to, tx.Store, names)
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
	stranded, err := copyStranded(tx, to)
	if err != nil {
		return err
	}
	records[repo.StrandedRecord], records[repo.UndoneRecord] = repo.EncodeIDs(stranded), repo.EncodeIDs(stranded)
	for _, name := range slices.Sorted(maps.Keys(records)) {
		if len(records[name]) > 0 {
			if err := to.SetRecord(name, records[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

// copyStranded copies the stranded operations, which a later repair may bring back into the history,
// and returns their ids.
func copyStranded(tx *repo.Tx, to *objects.Transaction) ([]objects.ID, error) {
	stranded, err := tx.Stranded()
	for _, id := range stranded {
		op, err := tx.Operation(id)
		if err != nil {
			return nil, err
		}
		names := []objectio.ObjectName{{Class: objects.ClassOperation, ID: id}}
		for _, part := range []objects.Header{{Shape: op.Shape}, {Text: op.Text}} { // Either may be lost.
			content, _, _, err := objectio.Content(&objects.Operation{Header: part}, tx.Store)
			if err != nil && !errors.Is(err, objects.ErrNotFound) {
				return nil, err
			}
			names = append(content, names...)
		}
		if err := objectio.Copy(to, tx.Store, names); err != nil {
			return nil, err
		}
	}
	return stranded, err
}

// requireHiddenUnused returns an error if the base of a stash or of the working tree still shows the
// text of a hidden commit.
func requireHiddenUnused(tx *repo.Tx) error {
	hidden, err := tx.HiddenEntries()
	if err != nil {
		return err
	}
	check := func(spec repo.ViewSpec, what string, code problem.Code) error {
		view, err := query.Open(tx.Snapshot, spec)
		if err != nil {
			return err
		}
		for _, e := range hidden {
			if then, err := view.Find(e.ID); err != nil {
				return err
			} else if then != nil && !then.Hidden && !slices.Contains(spec.Without, e.ID) {
				return problem.WithCode(fmt.Errorf("%s still has the text of %s", what, e.ID.Short()), code)
			}
		}
		return nil
	}
	stashes, err := tx.Stashes()
	for i := 0; i < len(stashes) && err == nil; i++ {
		err = check(stashes[i].Base, "a stash", problem.StashHasHiddenText)
	}
	state, stateErr := tx.WorkState()
	if err != nil || errors.Is(stateErr, repo.ErrBare) {
		return err
	} else if stateErr != nil {
		return stateErr
	}
	return check(state.Base, "the working tree", problem.FilesHaveHiddenText)
}
