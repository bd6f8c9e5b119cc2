package workcopy

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// Stash puts the uncommitted changes away, and returns them.
func (w *WorkingCopy) Stash(message string, untracked Untracked) ([]Change, error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	changes, _, err := w.Changes(nil, untracked)
	if err != nil {
		return nil, err
	}
	if len(changes) == 0 {
		hint := problem.NothingTrackedToStash
		if untracked == TakeUntracked {
			hint = problem.NothingToStash
		}
		return nil, problem.WithCode(errors.New("there are no changes to stash"), hint)
	}
	if !w.state.Base.At.IsZero() {
		return nil, problem.WithCode(errors.New("edits to the past cannot be stashed"), problem.StashInThePast)
	}
	if err := w.requireRoomForBase(changes); err != nil {
		return nil, err
	}
	stashes, err := w.tx.Stashes()
	if err != nil {
		return nil, err
	}
	stash := repo.Stash{Message: message, Base: w.state.Base}
	var taken []worktree.Entry
	if stash.Header, taken, err = w.composeStash(changes); err != nil {
		return nil, err
	}
	if err := w.tx.SetStashes(append([]repo.Stash{stash}, stashes...)); err != nil {
		return nil, err
	}
	err = w.clearStashed(changes, taken)
	if isUnwritten(err) {
		err = problem.WithCode(err, problem.StashIncomplete)
	}
	return changes, err
}

// clearStashed resets the stashed files to the base. It overwrites only the content that went into the
// stash, which taken describes, so that a later save is not lost.
func (w *WorkingCopy) clearStashed(changes []Change, taken []worktree.Entry) error {
	var paths []string
	at := map[string]int{}
	for i, c := range changes {
		if c.Path != "" && !w.tracks(c.Path) {
			w.state.Added[c.Path] = ""
		}
		paths, at[c.Path] = append(paths, c.Path, c.From), i
	}
	updates, err := w.backToBase(lists.WithoutZero(paths))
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
func (w *WorkingCopy) requireRoomForBase(changes []Change) error {
	stashed := lists.Set(lists.Map(changes, func(c Change) string { return c.Path }))
	for _, c := range changes {
		if c.From != "" && !stashed[c.From] && w.exists(c.From) {
			return problem.WithHint(
				fmt.Errorf("%q is untracked, and stands where the stash would put back the tracked file", c.From),
				"commit that change first, or move the file away")
		}
	}
	return nil
}

func (w *WorkingCopy) composeStash(changes []Change) (objects.Header, []worktree.Entry, error) {
	spec, taken, err := w.commitSpec(changes)
	if err != nil {
		return objects.Header{}, nil, err
	}
	view, err := w.View()
	if err != nil {
		return objects.Header{}, nil, err
	}
	if spec.Box, err = authoring.LocalBox(w.tx); err != nil {
		return objects.Header{}, nil, err
	}
	h, _, err := authoring.Compose(view, spec, w.tx, math.MaxInt64)
	h.Time, h.Parents = min(max(w.tx.Repo.Now(), 0), objects.MaxTime), []objects.ID{w.tx.ID()}
	return h, taken, err
}

// Unstash applies a stash to the working tree. Once all of it is in the files the stash is dropped, unless
// keep is set or there were conflicts. A resolution that was given up goes on, if its fork is still open.
func (w *WorkingCopy) Unstash(index int, keep bool) (*Applied, error) {
	stashes, err := stashesWith(w.tx, index)
	if err != nil {
		return nil, err
	}
	stash := stashes[index]
	before, err := query.Open(w.tx.Snapshot, stash.Base)
	if err != nil {
		return nil, err
	}
	unsigned := objectio.Memory{}
	id, _ := unsigned.Put(objects.ClassOperation, (&objects.Operation{Header: stash.Header}).Encode())
	stash.Base.Proposals = append(stash.Base.Proposals, id)
	after, err := query.Open(w.tx.Snapshot, stash.Base, unsigned)
	if err != nil {
		return nil, err
	}
	deltas, err := stashedChanges(before, after, id)
	if err != nil {
		return nil, err
	}
	shape, err := after.ShapeOf(id)
	if err != nil {
		return nil, err
	}
	var resolves []objects.ID
	if shape != nil {
		resolves = shape.Resolves
	}
	resumes, err := w.canResume(resolves, before)
	if err == nil && len(stash.Base.Settling) > 0 {
		resumes, err = w.resumeSettling(stash.Base)
	}
	if err != nil {
		return nil, err
	}
	var collisions []Collision
	if resumes {
		if collisions, err = w.collisionsOf(resolves[0]); err != nil {
			return nil, err
		}
	}
	hadMarkers := slices.ContainsFunc(deltas, addsMarkers)
	options := textdiff.MergeOptions{OursLabel: "working tree", TheirsLabel: "stash"}
	applied, err := w.apply(deltas, options, mergeEdited, func(applied *Applied) error {
		w.state.Marked = append(w.state.Marked, applied.Conflicts...)
		if hadMarkers {
			w.state.Marked = append(w.state.Marked, applied.Paths...)
		}
		if len(resolves) > 0 {
			applied.Fork, applied.Resumed = resolves[0], resumes
		}
		if !resumes {
			return nil
		}
		w.state.Resolution = &repo.Resolution{
			Commits: resolves, Paths: applied.written, Vacated: applied.vacated,
			Conflicts: union(applied.Conflicts, lists.Map(collisions, func(c Collision) string { return c.Path })),
		}
		w.beginCollisions(resolves[0], collisions)
		return w.saveResolveStart(w.state.Base, nil)
	})
	if isUnwritten(err) {
		return nil, problem.WithCode(err, problem.UnstashIncomplete)
	}
	if err != nil || keep || len(applied.Conflicts) > 0 {
		return applied, err
	}
	return applied, DropStash(w.tx, index)
}

func addsMarkers(d query.Delta) bool {
	has := func(v query.Version) bool {
		text, _, _ := v.Text() // apply reports what cannot be read.
		return textdiff.HasMarkers(text)
	}
	return has(d.New) && !has(d.Old)
}

func stashesWith(tx *repo.Tx, index int) ([]repo.Stash, error) {
	stashes, err := tx.Stashes()
	if err == nil && (index < 0 || index >= len(stashes)) {
		err = problem.WithCode(fmt.Errorf("there is no stash %d", index), problem.NoSuchStash)
	}
	return stashes, err
}

// DropStash forgets a stash.
func DropStash(tx *repo.Tx, index int) error {
	stashes, err := stashesWith(tx, index)
	if err != nil {
		return err
	}
	return tx.SetStashes(slices.Delete(stashes, index, index+1))
}

// requireUnstashed refuses to take away an operation that a stash was made on.
func requireUnstashed(tx *repo.Tx, id objects.ID) error {
	stashes, err := tx.Stashes()
	for _, stash := range stashes {
		if slices.Contains(stash.Base.Frontier.Heads, id) || slices.Contains(stash.Base.Proposals, id) {
			return problem.WithCode(fmt.Errorf("a stash was made on top of %s", id.Short()), problem.StashBuildsOnIt)
		}
	}
	return err
}

// stashedChanges returns what the stash id, which after adds to before, does to the files. A stashed resolution
// can lose there to an earlier one of the same fork, and is then taken as it was written.
func stashedChanges(before, after *query.View, id objects.ID) ([]query.Delta, error) {
	e, err := after.RequireEntry(id)
	if err != nil {
		return nil, err
	}
	if verdict, err := after.Tree().Verdict(e.Position); err != nil {
		return nil, err
	} else if verdict.InFork() {
		return after.Effect(e.Position)
	}
	return query.Compare(before, after)
}
