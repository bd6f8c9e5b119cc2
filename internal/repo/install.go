package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"fvc/internal/disk"
	"fvc/internal/problem"
	"fvc/internal/textdiff"
	"fvc/internal/worktree"
)

// install changes files and the state that describes them as one. record changes
// that state: it sees the new index and the old files. All that the transaction
// has written becomes durable before the first file is touched, and from then on
// the next command would finish the job.
func (w *Work) install(updates []worktree.Update, record func() error) error {
	if len(updates) == 0 {
		return cmp.Or(record(), w.save())
	}
	if w.tx.readOnly != nil {
		return w.tx.readOnly
	}
	batch, err := w.tree.Stage(w.index, updates, w.batch+1, w.base.encode())
	if err != nil {
		return err
	}
	w.batch++
	w.Warnings = append(w.Warnings, batch.Skipped...)
	if err := cmp.Or(record(), w.save()); err != nil {
		return err
	}
	if err := w.tx.Checkpoint(); err != nil {
		return err
	}
	return w.finish(batch)
}

// finishInterrupted completes the change of files that a command left half done.
func (w *Work) finishInterrupted() error {
	batch, err := w.tree.Unfinished(w.batch)
	switch {
	case err != nil:
	case batch != nil && w.tx.readOnly != nil:
		err = w.tx.readOnly
	case batch != nil:
		err = w.finish(batch)
	case w.tx.writable():
		w.tree.DropStaged()
	}
	if err == nil && w.next != nil {
		_, err = w.move(*w.next, resuming)
	}
	return err
}

func (w *Work) finish(batch *worktree.Batch) error {
	unplaced, err := batch.Install(w.index)
	if err != nil {
		return problem.WithHint(err, "%s. The next command writes the remaining files", cmp.Or(problem.Hint(err), "see to that, then try again"))
	}
	var merged []worktree.Update
	var kept string // the folder with what found no place
	needed := false
	for _, u := range unplaced {
		if u.Kept == "" {
			w.tx.repo.warn(problem.WithHint(fmt.Errorf("%q was changed just as it was to be moved or deleted, so it stays", u.Path), "check `fvc status`"))
		} else if update, ok := w.mergeUnplaced(u, batch.Note); ok {
			merged, kept = append(merged, update), filepath.Dir(u.Kept)
		} else {
			needed = true
			w.tx.repo.warn(problem.WithHint(fmt.Errorf("%q was changed before its new version was written, and stays as you left it", u.Path),
				"that version is in %s; take from it what you need before you commit", u.Kept))
		}
	}
	if len(merged) == 0 {
		return nil
	}
	if err := w.install(merged, func() error { return nil }); err != nil || needed {
		return err
	}
	return disk.RemoveAll(w.tx.repo.fs, kept)
}

// mergeUnplaced merges a file's new version with the edits that kept it out, if
// that gives no conflict. oldBase is the encoded outlook that both began from.
func (w *Work) mergeUnplaced(u worktree.Unplaced, oldBase []byte) (_ worktree.Update, ok bool) {
	base, baseErr := w.textAt(oldBase, u.Path)
	ours, entry, err := w.read(u.Path, MaxTextFile)
	info, statErr := os.Lstat(u.Kept)
	if cmp.Or(baseErr, err, statErr) != nil || max(entry.Size, info.Size()) > MaxTextFile || entry.Mode == worktree.Symlink || u.Mode == worktree.Symlink {
		return worktree.Update{}, false
	}
	theirs, err := os.ReadFile(u.Kept)
	if err != nil || textdiff.IsBinary(ours) || textdiff.IsBinary(theirs) {
		return worktree.Update{}, false
	}
	merged, conflicts := textdiff.Merge(base, ours, theirs, textdiff.MergeOptions{})
	return w.asEdit(worktree.Update{Path: u.Path, Mode: u.Mode, Content: contentOf(merged), Overwrite: true}), conflicts == 0
}

func (w *Work) textAt(encodedOutlook []byte, path string) ([]byte, error) {
	outlook, err := decodeOutlook(encodedOutlook)
	if err != nil {
		return nil, err
	}
	view, err := w.tx.View(outlook)
	if err != nil {
		return nil, err
	}
	file, err := view.Require(path)
	if err != nil {
		return nil, err
	}
	text, isText, err := view.pinned(file).text()
	if err == nil && !isText {
		err = errors.New("it is no text")
	}
	return text, err
}

func contentOf(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}
