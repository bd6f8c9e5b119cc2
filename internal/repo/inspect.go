package repo

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"fvc/internal/problem"
)

var (
	errInspecting = errors.New("the working tree was opened only for reading")
	errOvertaken  = errors.New("another command changed the files while they were read")
	errCloning    = errors.New("waiting for a clone to write its files")
)

// Inspect runs read on the working tree without waiting for any writer, except for
// a clone's first checkout. read can change nothing. It runs again if a writer
// changed the files under it, so it should have no other effects.
func (r *Repo) Inspect(read func(*Tx, *Work) error) error {
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := r.inspectOnce(read)
		if errors.Is(err, errCloning) {
			r.warn(problem.WithHint(err, "`fvc log` and `fvc show` work already"))
		} else if !errors.Is(err, errOvertaken) {
			return explain(err)
		}
		time.Sleep(pause)
	}
}

func (r *Repo) inspectOnce(read func(*Tx, *Work) error) error {
	s, err := r.Snapshot()
	if err != nil {
		return err
	}
	if s.damage == nil && s.lostSecret() {
		r.warn(ErrSecretLost)
	}
	w, err := (&Tx{Snapshot: s, readOnly: errInspecting}).openWork()
	if err == nil && w.needsUpkeep() {
		if done, err := w.readAfterUpkeep(read); done {
			return err
		}
	}
	if err == nil {
		err = w.readUnlocked(read)
	}
	if s.overtaken(err != nil) {
		return errOvertaken
	}
	if err != nil && s.damage != nil && problem.Hint(err) == "" {
		return problem.WithHint(err, repairHint)
	}
	return err
}

// needsUpkeep reports whether Tx.Work has something to write.
func (w *Work) needsUpkeep() bool {
	return w.next != nil || w.tree.HasStaged() || !w.probed || !w.tx.repo.hasFingerprint(w.tx.file)
}

// readAfterUpkeep runs read in a transaction, if the lock is free.
func (w *Work) readAfterUpkeep(read func(*Tx, *Work) error) (done bool, err error) {
	r := w.tx.repo
	unlock, err := r.lock(onlyIfFree)
	switch {
	case errors.Is(err, errBusy) && w.next != nil: // No journal says which files are still to come.
		return true, errCloning
	case err != nil && w.next != nil:
		return true, fmt.Errorf("finishing an interrupted checkout: %w", err)
	case err != nil:
		return false, nil
	}
	defer unlock()
	return true, r.updateLocked(nil, false, func(tx *Tx) error {
		w, err := tx.Work()
		if err != nil {
			return err
		}
		return read(tx, w)
	})
}

// readUnlocked shows read a change of files that is under way as if it were complete,
// since the working tree's record describes it so already.
func (w *Work) readUnlocked(read func(*Tx, *Work) error) error {
	if err := w.loadIndex(); err != nil {
		return err
	}
	batch, err := w.tree.Unfinished(w.batch)
	if err != nil {
		return err
	}
	if batch != nil {
		w.tree = batch.Preview()
		w.tx.repo.warn(problem.WithHint(errors.New("another command has not finished writing the files"),
			"they are shown as it will leave them"))
	}
	w.warnOfAside()
	w.tx.work = w
	if err := read(w.tx, w); err != nil {
		return err
	}
	if batch == nil && w.index.Dirty() && w.tx.damage == nil {
		w.tx.repo.ifUnchanged(w.tx.Snapshot, w.saveIndex)
	}
	return nil
}

// overtaken reports whether what was read from the files may not fit s, because a
// writer has begun to change them since. A commit leaves them alone, and does not
// count. `mv` and `rm` work like the shell, and count only if the reading failed.
func (s *Snapshot) overtaken(failed bool) bool {
	if s.Unchanged() {
		return false
	}
	then, err := s.workState()
	if err != nil {
		return false
	}
	latest, err := s.repo.Snapshot()
	if err != nil {
		return true // The next try reports it.
	}
	now, err := latest.workState()
	if err != nil {
		return true
	}
	if failed || s.neverCheckedOut() {
		return !bytes.Equal(now.encode(), then.encode())
	}
	return now.batch != then.batch
}
