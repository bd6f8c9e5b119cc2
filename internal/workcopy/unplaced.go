package workcopy

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
)

// mergeUnplaced merges a file's new version with the edits that the user saved while it was being written.
// ok is false if they cannot be merged without a conflict. oldBase is the encoded ViewSpec of the files
// that the working tree was based on before this update.
func (w *WorkingCopy) mergeUnplaced(u worktree.Unplaced, oldBase []byte) (_ worktree.Update, ok bool) {
	if u.OldHash == (worktree.Hash{}) {
		// The update puts a different file at this path, so the two have no common version to merge from.
		return worktree.Update{}, false
	}
	base, copied := u.Original()
	if !copied {
		var err error
		base, err = w.textAt(oldBase, u.Path)
		if err != nil || worktree.HashBytes(base) != u.OldHash {
			return worktree.Update{}, false
		}
	}
	ours, entry, err := w.read(u.Path, query.MaxTextFile)
	info, statErr := os.Lstat(u.Kept)
	if cmp.Or(err, statErr) != nil || max(entry.Size, info.Size()) > query.MaxTextFile ||
		entry.Mode == worktree.Symlink || u.Mode == worktree.Symlink {
		return worktree.Update{}, false
	}
	theirs, err := os.ReadFile(u.Kept)
	if err != nil || textdiff.IsBinary(base) || textdiff.IsBinary(ours) || textdiff.IsBinary(theirs) {
		return worktree.Update{}, false
	}
	rules, err := w.tx.PathRules()
	if err != nil {
		return worktree.Update{}, false
	}
	merged, conflicts := textdiff.Merge(base, ours, theirs, textdiff.MergeOptions{Careful: rules.IsCareful(u.Path)})
	if entry.Mode != u.OldMode {
		u.Mode = entry.Mode
	}
	return w.asEdit(worktree.Update{Path: u.Path, Mode: u.Mode, Content: contentOf(merged), Overwrite: true,
		Seen: entry.Hash, Revises: true}), conflicts == 0
}

// textAt returns the content of a text file in the view that encodedSpec describes.
func (w *WorkingCopy) textAt(encodedSpec []byte, path string) ([]byte, error) {
	spec, err := repo.DecodeViewSpec(encodedSpec)
	if err != nil {
		return nil, err
	}
	view, err := query.Open(w.tx.Snapshot, spec)
	if err != nil {
		return nil, err
	}
	file, err := view.Require(path)
	if err != nil {
		return nil, err
	}
	text, isText, err := view.VersionOf(file).Text()
	if err == nil && !isText {
		err = errors.New("it is not a text file")
	}
	return text, err
}

// warnOfUnplaced warns if there are files in .fvc/unplaced. Every command does so, because such a file may
// be the only copy of an edit.
func (w *WorkingCopy) warnOfUnplaced() {
	if unplaced := w.tree.ListUnplaced(); len(unplaced) > 0 {
		w.tx.Repo.Warn(problem.WithHint(
			fmt.Errorf("%q was changed before its new version was written, and stays as you left it; "+
				"that version is %s%s",
				unplaced[0].Path, unplaced[0].Kept, andMore(unplaced)),
			"take what you need from %s, and then delete that folder", w.tree.UnplacedFolder()))
	}
}

func andMore(files []worktree.Unplaced) string {
	if len(files) == 1 {
		return ""
	}
	return fmt.Sprintf(" (and %d more)", len(files)-1)
}

// requireNoneUnplaced refuses to commit a file whose new version is still in .fvc/unplaced. The commit
// would revert that version without the user noticing.
func (w *WorkingCopy) requireNoneUnplaced(changes []Change) error {
	kept := map[string]string{}
	for _, u := range w.tree.ListUnplaced() {
		kept[u.Path] = u.Kept
	}
	for _, c := range changes {
		if name := cmp.Or(kept[c.From], kept[c.Path]); name != "" {
			return problem.WithCode(
				fmt.Errorf("%q may lack its new version, which a commit would then take back", c.Name()),
				problem.NewVersionUnplaced, name)
		}
	}
	return nil
}
