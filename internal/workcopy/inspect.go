package workcopy

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
)

var (
	errInspecting   = errors.New("the working tree was opened only for reading")
	errFilesChanged = errors.New("another command changed the files while they were read")
	errCloning      = errors.New("waiting for a clone to write its files")
)

// Inspect runs read on the working tree without waiting for any writer, except for
// a clone's first checkout. read can change nothing. It runs again if a writer
// changed the files under it, so it should have no other effects.
func Inspect(r *repo.Repo, read func(*repo.Tx, *WorkingCopy) error) error {
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := inspectOnce(r, read)
		if errors.Is(err, errCloning) {
			r.Warn(problem.WithCode(err, problem.CheckoutUnfinished))
		} else if !errors.Is(err, errFilesChanged) {
			return repo.Explain(err)
		}
		time.Sleep(pause)
	}
}

func inspectOnce(r *repo.Repo, read func(*repo.Tx, *WorkingCopy) error) error {
	s, err := r.Snapshot()
	if err != nil {
		return err
	}
	if s.Damage() == nil && s.LostSecret() {
		r.Warn(repo.ErrSecretLost)
	}
	w, err := openWithoutIndex(repo.ReadOnlyTx(s, errInspecting))
	if err == nil && w.needsWriteToOpen() {
		if done, err := w.readLocked(read); done {
			return err
		}
	}
	if err == nil {
		err = w.readUnlocked(read)
	}
	if changedSince(s, err != nil) {
		return errFilesChanged
	}
	if err != nil && s.Damage() != nil && problem.NextStep(err).IsZero() {
		return problem.WithCode(err, problem.Damaged)
	}
	return err
}

// needsWriteToOpen reports whether Open would have to write: to finish or clean up after an interrupted
// command, or to probe the disk.
func (w *WorkingCopy) needsWriteToOpen() bool {
	return w.state.Next != nil || w.tree.HasStaged() || !w.state.Probed || !w.tx.IsOriginal()
}

// readLocked runs read in a write transaction if the lock is free. If done is false, the caller should
// read without the lock instead.
func (w *WorkingCopy) readLocked(read func(*repo.Tx, *WorkingCopy) error) (done bool, err error) {
	started, err := w.tx.Repo.TryUpdate(func(tx *repo.Tx) error {
		w, err := Open(tx)
		if err != nil {
			return err
		}
		return read(tx, w)
	})
	switch {
	case started:
		return true, err
	case w.state.Next == nil:
		return false, nil
	case errors.Is(err, repo.ErrBusy): // No journal says which files are still to come.
		return true, errCloning
	}
	return true, fmt.Errorf("finishing an interrupted checkout: %w", err)
}

// readUnlocked runs read without the lock. If another command is in the middle of writing files, read sees
// them as they will be when it is done, because the stored state already describes them so.
func (w *WorkingCopy) readUnlocked(read func(*repo.Tx, *WorkingCopy) error) error {
	if err := w.loadIndex(); err != nil {
		return err
	}
	batch, err := w.tree.Unfinished(w.state.Batch)
	if err != nil {
		return err
	}
	if batch != nil {
		w.tree = batch.Preview()
		w.tx.Repo.Warn(problem.WithHint(errors.New("another command has not finished writing the files"),
			"they are shown as it will leave them"))
	}
	w.warnOfUnplaced()
	w.tx.Attachment = w
	if err := read(w.tx, w); err != nil {
		return err
	}
	if batch == nil && w.index.Dirty() && w.tx.Damage() == nil {
		w.tx.Repo.IfUnchanged(w.tx.Snapshot, w.SaveCache)
	}
	return nil
}

// changedSince reports whether a writer has begun to change the files since s was taken, so that what was
// read from them may not match s. A commit changes no file, and does not count. Move and Remove act like
// the shell's commands, and count only if the reading failed.
func changedSince(s *repo.Snapshot, failed bool) bool {
	if s.Unchanged() {
		return false
	}
	then, err := s.WorkState()
	if err != nil {
		return false
	}
	latest, err := s.Repo.Snapshot()
	if err != nil {
		return true // The next try reports it.
	}
	now, err := latest.WorkState()
	if err != nil {
		return true
	}
	if failed || s.NeverCheckedOut() {
		return !bytes.Equal(now.Encode(), then.Encode())
	}
	return now.Batch != then.Batch
}
