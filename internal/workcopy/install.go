package workcopy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/worktree"
)

// install changes files, and the state that describes them, atomically. record changes that state: it sees
// the new index and the old files. All that the transaction has written becomes durable before the first
// file is touched, and from then on the next command can finish an interrupted job.
func (w *WorkingCopy) install(updates []worktree.Update, record func() error) error {
	batch, err := w.stage(updates, record)
	if batch == nil || err != nil {
		return err
	}
	return w.finish(batch)
}

// stage does the part of install that comes before any file is touched. Without updates it returns a nil
// batch.
func (w *WorkingCopy) stage(updates []worktree.Update, record func() error) (*worktree.Batch, error) {
	if len(updates) == 0 {
		return nil, cmp.Or(record(), w.save())
	}
	if w.tx.WriteError() != nil {
		return nil, w.tx.WriteError()
	}
	batch, err := w.tree.Stage(w.index, updates, w.state.Batch+1, w.state.Base.Encode())
	if err != nil {
		return nil, err
	}
	w.state.Batch++
	w.Warnings = append(w.Warnings, batch.Skipped...)
	if err := cmp.Or(record(), w.save()); err != nil {
		return nil, err
	}
	return batch, w.tx.Flush()
}

// unwrittenError reports that a batch was installed except for some files, which the user changed while it
// was under way. They stay as the user left them.
type unwrittenError struct{ files []worktree.Unplaced }

func (e *unwrittenError) Error() string {
	return fmt.Sprintf("%q was changed while the command ran, and was left as it is%s", e.files[0].Path,
		andMore(e.files))
}

func isUnwritten(err error) bool {
	_, ok := errors.AsType[*unwrittenError](err)
	return ok
}

// finishInterrupted completes the change of files that a command left half done.
func (w *WorkingCopy) finishInterrupted() error {
	batch, err := w.tree.Unfinished(w.state.Batch)
	switch {
	case err != nil:
	case batch != nil && w.tx.WriteError() != nil:
		err = w.tx.WriteError()
	case batch != nil:
		err = w.finish(batch)
		if isUnwritten(err) { // That failure was another command's.
			err = nil
		}
	case w.tx.Writable():
		w.tree.DropStaged()
	}
	if err == nil && w.state.Next != nil {
		_, err = w.moveBase(*w.state.Next, resumeClone)
	}
	return err
}

// finish installs a staged batch. If the user's changes kept any file from being written, the error is an
// *unwrittenError.
func (w *WorkingCopy) finish(batch *worktree.Batch) error {
	var unwritten unwrittenError
	err := w.installBatch(batch, &unwritten)
	if err == nil && len(unwritten.files) > 0 {
		return problem.WithCode(&unwritten, problem.SomeFilesUnwritten)
	}
	hint := problem.NextStep(err).Or("see to that, then try again")
	if _, inTheWay := errors.AsType[*worktree.ObstacleError](err); inTheWay {
		hint = problem.Step{Text: "nothing is lost"}
	}
	return problem.WithHint(err, "%s. The next command writes the remaining files", hint)
}

// installBatch installs batch, and deals with the files that the user changed meanwhile: a new version is
// merged with the user's in a further batch, or else is moved to .fvc/unplaced and added to unwritten. The
// batch is closed only after that, so that a second interruption loses nothing either.
func (w *WorkingCopy) installBatch(batch *worktree.Batch, unwritten *unwrittenError) error {
	unplaced, err := batch.Install(w.index)
	if err != nil {
		return err
	}
	var merged []worktree.Update
	var unmerged, stayed []worktree.Unplaced
	for _, u := range unplaced {
		if u.Kept == "" {
			stayed = append(stayed, u)
		} else if update, ok := w.mergeUnplaced(u, batch.Note); ok {
			merged = append(merged, update)
		} else {
			unmerged = append(unmerged, u)
		}
	}
	if len(stayed) > 0 {
		w.tx.Repo.Warn(problem.WithCode(
			fmt.Errorf("%q was changed just as it was to be moved or deleted, so it stays%s", stayed[0].Path,
				andMore(stayed)), problem.SavedBeforeRemoval))
	}
	if err := w.tree.KeepUnplaced(unmerged); err != nil {
		return err
	}
	if len(unmerged) > 0 {
		w.warnOfUnplaced()
	}
	unwritten.files = slices.Concat(unwritten.files, unmerged, stayed)
	if len(merged) == 0 {
		return batch.Close()
	}
	next, err := w.stage(merged, func() error { return nil })
	if err != nil {
		return err
	}
	return w.installBatch(next, unwritten)
}
