package property

import (
	"maps"
	"slices"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
)

// restless people also leave files moved for long, commit a part, and visit the past.
var restless = append(slices.Clone(everyday),
	action{"move", 14, func(n *node) { n.move(); n.move() }},
	action{"move and commit", 6, (*node).moveAndCommit},
	action{"commit a part", 5, (*node).commitPart},
	action{"restore", 2, (*node).restore},
	action{"visit the past", 3, (*node).visitPast},
)

// move returns the paths, which are empty if it moved nothing.
func (n *node) move() (from, to string) {
	files := n.files()
	to = n.freePath(files)
	if to == "" || len(files) == 0 {
		return "", ""
	}
	from = pick(n.world, slices.Sorted(maps.Keys(files)))
	n.tell("mv %s %s", from, to)
	if !n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return w.Move(from, to) }) {
		return "", ""
	}
	return from, to
}

// identities returns the files of the working tree's base, if they are all up to date.
func (n *node) identities() (ids map[string]merge.FileID) {
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		changes, _, err := w.Changes(nil, workcopy.TakeUntracked)
		if len(changes) == 0 && len(w.Base().Proposals) == 0 &&
			must(query.Present(tx.Snapshot, w.Base().Location, n.key())).Equal(w.Base()) {
			ids = map[string]merge.FileID{}
			for _, file := range must(must(w.View()).List("")) {
				ids[file.Path] = file.ID
			}
		}
		return err
	})
	return ids
}

// moveAndCommit checks that files keep their identities through chains and swaps.
func (n *node) moveAndCommit() {
	want := n.identities()
	for range 5 {
		if from, to := n.move(); want != nil && from != "" {
			want[to] = want[from]
			delete(want, from)
		}
	}
	n.commit()
	if got := n.identities(); want != nil && got != nil && !maps.Equal(want, got) {
		n.t.Fatalf("moved files have other identities\nwant %x\n got %x", want, got)
	}
}

func (n *node) commitPart() {
	path, files := pick(n.world, paths), n.files()
	n.tell("%s", path)
	var undisturbed bool
	if n.try(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		undisturbed = len(w.Base().Proposals) == 0 &&
			must(query.Present(tx.Snapshot, w.Base().Location, n.key())).Equal(w.Base())
		_, err := w.Commit(n.author,
			workcopy.CommitOptions{Message: "Edit", Paths: []string{path}, All: true, Force: true})
		return err
	}) && undisturbed {
		n.requireSame("committing a part changed the files", files, n.files())
	}
}

func (n *node) restore() {
	if n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Restore([]string{""})
		return err
	}) {
		n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			changes, _, err := w.Changes(nil, workcopy.SkipUntracked)
			if len(changes) > 0 {
				n.t.Fatalf("a restore left %v", changes)
			}
			return err
		})
	}
}

// visitPast edits an old version, and takes that back to the present.
func (n *node) visitPast() {
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		id := n.someCommit(tx.Snapshot)
		n.tell("to %s", id.Short())
		_, err := w.Checkout(must(query.Locate(tx.Snapshot, id.String(), n.key())).Spec)
		return err
	}) {
		return
	}
	n.edit()
	n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.CheckoutMerging(must(query.Present(tx.Snapshot, repo.Location{}, n.key())))
		return err
	})
	n.tell("back with %q", n.files())
}
