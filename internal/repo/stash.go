package repo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"fvc/internal/codec"
	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/internal/textdiff"
	"fvc/internal/worktree"
	"fvc/objects"
)

// Stash is uncommitted work that has been put away. It is a commit that nobody
// has signed and that never leaves this replica.
type Stash struct {
	Message string
	Time    int64
	base    Outlook
	header  objects.Header
}

// Stashes returns the stashes, newest first.
func (s *Snapshot) Stashes() ([]Stash, error) {
	data, err := s.Record(stashRecord)
	if err != nil {
		return nil, err
	}
	var stashes []Stash
	r := codec.NewReader(data)
	for r.Len() > 0 && err == nil {
		stash := Stash{Message: r.String()}
		if stash.base, err = decodeOutlook(r.Bytes()); err == nil {
			stash.header, err = objects.DecodeHeader(r.Bytes())
		}
		stash.Time = stash.header.Time
		stashes = append(stashes, stash)
	}
	return stashes, cmp.Or(err, r.Finish())
}

func (tx *Tx) setStashes(stashes []Stash) error {
	var w codec.Writer
	for _, stash := range stashes {
		w.String(stash.Message)
		w.Bytes(stash.base.encode())
		w.Bytes(stash.header.Encode())
	}
	return tx.SetRecord(stashRecord, w)
}

// Stash puts the uncommitted changes away, and returns them.
func (w *Work) Stash(message string, untracked Untracked) ([]Change, error) {
	if w.resolution != nil {
		return nil, errResolving
	}
	changes, _, err := w.Changes(nil, untracked)
	if err != nil {
		return nil, err
	}
	if len(changes) == 0 {
		hint := "`fvc stash -u` takes untracked files too"
		if untracked == TakeUntracked {
			hint = "an ignored file needs `fvc add --force` first"
		}
		return nil, problem.WithHint(errors.New("there are no changes to stash"), "%s", hint)
	}
	if !w.base.At.IsZero() {
		return nil, problem.WithHint(errors.New("edits to the past cannot be stashed"), "`fvc checkout` carries them to the present")
	}
	if err := w.requireRoomForBase(changes); err != nil {
		return nil, err
	}
	stashes, err := w.tx.Stashes()
	if err != nil {
		return nil, err
	}
	stash := Stash{Message: message, base: w.base}
	var taken []worktree.Entry
	if stash.header, taken, err = w.composeStash(changes); err != nil {
		return nil, err
	}
	if err := w.tx.setStashes(append([]Stash{stash}, stashes...)); err != nil {
		return nil, err
	}
	if err = w.clearStashed(changes, taken); isUnwritten(err) {
		err = problem.WithHint(err, "the stash is made, and has what that file held before: check `fvc diff`")
	}
	return changes, err
}

// clearStashed puts back the base's files, over no other content than was taken.
func (w *Work) clearStashed(changes []Change, taken []worktree.Entry) error {
	var paths []string
	at := map[string]int{}
	for i, c := range changes {
		if c.Path != "" && !w.tracks(c.Path) {
			w.added[c.Path] = ""
		}
		paths, at[c.Path] = append(paths, c.Path, c.From), i
	}
	updates, err := w.backToBase(slices.DeleteFunc(paths, isEmpty))
	if err != nil {
		return err
	}
	for k := range updates {
		u := &updates[k]
		if i, stashed := at[u.Path]; stashed {
			u.Overwrite, u.Seen, u.Revises = true, taken[i].Hash, changes[i].From == u.Path
		}
	}
	return w.replace(updates)
}

// requireRoomForBase refuses if an untracked file stands where a deleted or moved
// one would come back, as after `fvc rm --cached`.
func (w *Work) requireRoomForBase(changes []Change) error {
	stashed := setOf(lists.Map(changes, func(c Change) string { return c.Path }))
	for _, c := range changes {
		if c.From != "" && !stashed[c.From] && w.exists(c.From) {
			return problem.WithHint(fmt.Errorf("%q is untracked, and stands where the stash would put back the tracked file", c.From),
				"commit that change first, or move the file away")
		}
	}
	return nil
}

func (w *Work) composeStash(changes []Change) (objects.Header, []worktree.Entry, error) {
	draft, taken, err := w.draft(changes)
	if err != nil {
		return objects.Header{}, nil, err
	}
	view, err := w.View()
	if err != nil {
		return objects.Header{}, nil, err
	}
	h, _, err := Compose(view, draft, w.tx, math.MaxInt64)
	h.Time, h.Parents = min(max(w.tx.repo.now(), 0), objects.MaxTime), []objects.ID{w.tx.ID()}
	return h, taken, err
}

// Unstash brings back a stash. Unless keep is set or it collides, it is dropped, but only
// once all of it is in the files.
func (w *Work) Unstash(index int, keep bool) (*Blended, error) {
	stashes, err := w.tx.stashesWith(index)
	if err != nil {
		return nil, err
	}
	stash := stashes[index]
	before, err := w.tx.View(stash.base)
	if err != nil {
		return nil, err
	}
	unsigned := history.Memory{}
	id, _ := unsigned.Put(objects.ClassOperation, (&objects.Operation{Header: stash.header}).Encode())
	stash.base.Proposals = append(stash.base.Proposals, id)
	after, err := w.tx.View(stash.base, unsigned)
	if err != nil {
		return nil, err
	}
	deltas, err := Compare(before, after)
	if err != nil {
		return nil, err
	}
	hadMarkers := slices.ContainsFunc(deltas, Delta.addsMarkers)
	blended, err := w.blend(deltas, textdiff.MergeOptions{OursLabel: "working tree", TheirsLabel: "stash"}, mergeEdited, func(blended *Blended) error {
		if w.marked = append(w.marked, blended.Conflicts...); hadMarkers {
			w.marked = append(w.marked, blended.Paths...)
		}
		return nil
	})
	if isUnwritten(err) {
		return nil, problem.WithHint(err, "the rest of the stash is back, and the stash is kept until you run `fvc stash drop`")
	}
	if err != nil || keep || len(blended.Conflicts) > 0 {
		return blended, err
	}
	return blended, w.tx.DropStash(index)
}

func (d Delta) addsMarkers() bool {
	has := func(v Version) bool {
		text, _, _ := v.text() // The blend reports what cannot be read.
		return textdiff.HasMarkers(text)
	}
	return has(d.New) && !has(d.Old)
}

func (tx *Tx) stashesWith(index int) ([]Stash, error) {
	stashes, err := tx.Stashes()
	if err == nil && (index < 0 || index >= len(stashes)) {
		err = problem.WithHint(fmt.Errorf("there is no stash %d", index), "`fvc stash list` shows those that there are")
	}
	return stashes, err
}

// DropStash forgets a stash.
func (tx *Tx) DropStash(index int) error {
	stashes, err := tx.stashesWith(index)
	if err != nil {
		return err
	}
	return tx.setStashes(slices.Delete(stashes, index, index+1))
}

// requireUnstashed refuses to take away an operation that a stash was made on.
func (tx *Tx) requireUnstashed(id objects.ID) error {
	stashes, err := tx.Stashes()
	for _, stash := range stashes {
		if slices.Contains(stash.base.Frontier.Heads, id) || slices.Contains(stash.base.Proposals, id) {
			return problem.WithHint(fmt.Errorf("a stash was made on top of %s", id.Short()), "bring it back first, with `fvc stash pop`")
		}
	}
	return err
}
