package property

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
	"fvc/remote"
)

// everyday is what the users of any repository do. Each action checks what it
// promises itself.
var everyday = []action{
	{"edit", 4, (*node).edit},
	{"edit and commit", 22, func(n *node) { n.edit(); n.commit() }},
	{"bulk edit and commit", 5, func(n *node) { n.edit(); n.edit(); n.edit(); n.commit() }},
	{"pull", 14, func(n *node) { n.pull(n.peer()) }},
	{"push", 4, func(n *node) { n.exchange(n.peer(), remote.Push) }},
	{"like", 7, func(n *node) { n.vote(objects.KindLike) }},
	{"dislike", 4, func(n *node) { n.vote(objects.KindDislike) }},
	{"vouch", 1, func(n *node) { n.vote(objects.KindVouch) }},
	{"wait", 9, func(n *node) { n.now += 3600 * n.Int64N(20) }},
	{"change keys", 2, func(n *node) { n.author = pick(n.world, n.authors) }},
	{"switch", 7, (*node).switchPlace},
	{"resolve", 5, (*node).resolve},
	{"merge", 2, (*node).merge},
	{"revert", 2, (*node).revert},
	{"undo", 3, (*node).undo},
	{"stash", 2, (*node).stash},
	{"pop", 2, (*node).pop},
	{"drop the caches", 2, (*node).dropCaches},
	{"gc", 1, (*node).collect},
}

var branches = []string{"one", "two"}

func (n *node) peer() *node {
	return pick(n.world, slices.DeleteFunc(slices.Clone(n.nodes), func(other *node) bool { return other == n }))
}

var reasonNotToCommit = regexp.MustCompile(
	`^(nothing to commit|your edits build on|the working tree (shows the past|still shows \w+, which was declined))`)

// commit takes all that is on disk.
func (n *node) commit() {
	files, main := n.files(), tree(nil)
	var made *workcopy.CommitResult
	var base repo.ViewSpec
	var upToDate bool
	if !n.try(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		base = w.Base()
		upToDate = must(query.Present(tx.Snapshot, base.Location, n.key())).Equal(base)
		// Paying puts old proposals in the order, which can change the files as a pull does. So can
		// retracting one that was accepted after its author had withdrawn it.
		shown := filesOf(must(w.View()))
		if upToDate && len(must(authoring.RetractOvertaken(tx, n.author)))+len(base.Proposals) > 0 {
			// A new order may block more.
			for length := 0; length < tx.Len(); must(authoring.PayProposals(tx, n.author)) {
				length = tx.Len()
			}
			paid := must(query.Present(tx.Snapshot, base.Location, n.key()))
			upToDate = paid.Location == base.Location && maps.Equal(shown, filesOf(must(query.Open(tx.Snapshot, paid))))
		}
		main = digestsOf(query.Main(tx.Snapshot))
		made, err = w.Commit(n.author, workcopy.CommitOptions{Message: "Edit", All: true, Force: true})
		if err != nil && !reasonNotToCommit.MatchString(err.Error()) && !errors.Is(err, history.ErrNoCurrentSecret) &&
			!must(w.ForkClosed()) {
			n.t.Fatalf("a commit is refused: %v", err)
		}
		return err
	}) {
		return
	}
	n.read(func(s *repo.Snapshot) {
		d := must(query.Describe(s, made.ID)) // A node sees its own writes.
		n.tell("commit %s on %s is %s; up to date: %v", d.ID.Short(), locationName(base.Location), d.State, upToDate)
		if base.Location != (repo.Location{}) && upToDate {
			n.requireSame("a commit on a fork or a branch changed main", main, digestsOf(query.Main(s)))
		}
	})
	if !upToDate {
		return
	}
	if n.oneIn(4) {
		n.dropCaches()
	}
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		target := must(query.Present(tx.Snapshot, w.Base().Location, n.key()))
		view := must(query.Open(tx.Snapshot, target))
		if !maps.Equal(files, filesOf(view)) {
			n.tellVerdicts("on main", query.Main(tx.Snapshot))
			n.tellVerdicts("in the working tree", view)
		}
		n.requireSame("the history does not show what was committed", files, filesOf(view))
		_, err := w.Checkout(target)
		return err
	})
	n.requireSame("a commit and a checkout changed the working tree", files, n.files())
}

func locationName(p repo.Location) string {
	if !p.Fork.IsZero() {
		return "fork " + p.Fork.Short()
	}
	return fmt.Sprintf("branch %q", p.Branch)
}

// carrying tries a command that moves the working tree, which must lose no
// uncommitted work.
func (n *node) carrying(command func(*repo.Tx, *workcopy.WorkingCopy) error) bool {
	uncommitted := n.files().words()
	ok := n.try(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		for word := range filesOf(must(w.View())).words() {
			delete(uncommitted, word)
		}
		return command(tx, w)
	})
	after := n.files()
	for word := range uncommitted {
		if !after.words()[word] {
			n.t.Fatalf("the uncommitted %s is lost from %q", word, after)
		}
	}
	return ok
}

func (n *node) follow(_ *repo.Tx, w *workcopy.WorkingCopy) error {
	moved, err := w.Follow(n.key())
	if err == nil && moved.Behind != nil {
		n.tell("left behind: %v", moved.Behind)
	}
	return err
}

func (n *node) pull(other *node) {
	n.exchange(other, remote.Pull)
	if !n.carrying(n.follow) {
		n.t.Fatal("following the history was refused")
	}
}

// someCommit returns a proposal or a commit, mostly a recent one.
func (n *node) someCommit(s *repo.Snapshot) objects.ID {
	if proposals := must(s.Bag.IDs()); len(proposals) > 0 && n.oneIn(2) {
		return pick(n.world, proposals)
	}
	if hidden := must(s.HiddenEntries()); len(hidden) > 0 && n.oneIn(4) {
		return pick(n.world, hidden).ID
	}
	for position := s.Len() - 1; ; position-- {
		if e := must(s.Entry(position)); position <= 1 || e.Kind == objects.KindCommit && n.oneIn(3) {
			return e.ID
		}
	}
}

func (n *node) vote(kind objects.Kind) {
	vote := authoring.Vote{Kind: kind, Amount: 1 + n.Int64N(3)}
	var id objects.ID
	if n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if kind == objects.KindVouch {
			vote.Payee = pick(n.world, n.authors).Key()
		} else {
			vote.Target = n.someCommit(tx.Snapshot)
		}
		n.tell("%d for %s", vote.Amount, vote.Target.Short())
		e, err := authoring.Cast(tx, n.author, vote)
		if err != nil {
			return err
		}
		id = e.ID
		return n.follow(tx, w)
	}) {
		n.seen[id] = true // A node sees its own writes.
	}
}

func someFork(n *node, s *repo.Snapshot) *history.Fork {
	forks, _, err := s.Aside()
	n.require(err)
	if len(forks) == 0 {
		return nil
	}
	return pick(n.world, forks)
}

func (n *node) switchPlace() {
	n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		var location repo.Location
		if fork := someFork(n, tx.Snapshot); fork != nil && n.oneIn(2) {
			location.Fork = fork.ID()
		} else if n.oneIn(3) {
			location.Branch = pick(n.world, branches)
		}
		n.tell("to %s", locationName(location))
		_, err := w.Checkout(must(query.Present(tx.Snapshot, location, n.key())))
		return err
	})
}

func (n *node) resolve() {
	var fork *history.Fork
	n.read(func(s *repo.Snapshot) { fork = someFork(n, s) })
	if fork == nil {
		return
	}
	prefer := pick(n.world, []textdiff.Preference{textdiff.PreferNone, textdiff.PreferOurs, textdiff.PreferTheirs})
	n.tell("fork %s, preferring %d", fork.ID().Short(), prefer)
	var main, theirs tree
	var clean bool
	var closes []objects.ID
	var from repo.Location
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		clean, main = n.isClean(w),
			filesOf(must(query.Open(tx.Snapshot, must(query.Present(tx.Snapshot, repo.Location{}, n.key())))))
		from, theirs = w.Base().Location, present(tx.Snapshot, repo.Location{Fork: fork.ID()})
		_, err := w.Resolve(fork.ID(), n.key(), textdiff.MergeOptions{Prefer: prefer})
		if err != nil {
			return err
		}
		closes = w.Resolving().Commits
		won := must(query.Open(tx.Snapshot,
			must(query.Present(tx.Snapshot, repo.Location{Fork: fork.ID()}, objects.Key{}))))
		for _, e := range fork.Commits {
			if must(won.Tree().Verdict(e.Position)).State == merge.Applied && !slices.Contains(closes, e.ID) {
				n.t.Fatalf("%s shows on its fork, and the resolution leaves it open", e.ID.Short())
			}
		}
		return nil
	}) {
		return
	}
	n.tell("gives %q", n.files())
	if clean && prefer == textdiff.PreferNone {
		ours, kept := main.words(), n.files().words()
		for word := range theirs.words() {
			if ours[word] && !kept[word] {
				n.t.Fatalf("the resolution loses %s, which both sides have\n  main %q\ntheirs %q", word, main, theirs)
			}
		}
	}
	if n.oneIn(4) {
		n.tell("abort")
		n.abort(from, clean)
		return
	}
	n.commit()
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		for _, id := range closes {
			if state := must(query.Describe(tx.Snapshot, id)).State; len(w.Base().Proposals) == 0 &&
				state != query.StateResolved {
				n.t.Fatalf("%s is %s after its resolution", id.Short(), state)
			}
		}
		return nil
	})
}

// abort gives up a resolution that began at a place, perhaps after some typing.
func (n *node) abort(from repo.Location, clean bool) {
	files := n.files()
	var edited []string
	var want tree
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if paths := w.Resolving().Paths; len(paths) > 0 && n.oneIn(2) {
			edited = []string{pick(n.world, paths)}
			n.writeLines(edited[0], []string{files[edited[0]], "typed\n"})
			files = n.files()
		}
		want = filesOf(must(query.Open(tx.Snapshot, must(query.Present(tx.Snapshot, from, n.key())))))
		aborted, err := w.AbortResolution(n.key())
		if err == nil && !slices.Equal(aborted.Stashed, edited) {
			n.t.Fatalf("%q was edited, and %q is stashed", edited, aborted.Stashed)
		}
		return err
	})
	if !clean {
		return
	}
	n.requireSame("giving up a resolution did not put the files back", want, n.files())
	if len(edited) > 0 && from == (repo.Location{}) {
		n.pop()
		n.requireSame("the stash lacks the resolution that was given up", files, n.files())
	}
}

func (n *node) merge() {
	n.carrying(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		made, err := w.Merge(n.author, pick(n.world, branches), "Merge")
		if err == nil {
			n.tell("commit %s", made.ID.Short())
		}
		return err
	})
}

func (n *node) revert() {
	if n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		id := n.someCommit(tx.Snapshot)
		n.tell("%s", id.Short())
		_, err := w.Revert(id, n.key())
		return err
	}) {
		n.tell("gives %q", n.files())
		n.commit()
	}
}

func (n *node) undo() {
	files := n.files()
	var undone *query.Description
	var keepsFiles bool
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		if last, err := authoring.Undoable(tx, n.key()); err == nil && last.Kind == objects.KindCommit {
			keepsFiles = last.Note.Message != "Merge" &&
				must(query.Present(tx.Snapshot, w.Base().Location, n.key())).Equal(w.Base())
		}
		undone, _, err = w.UndoPastDeclines(n.key())
		if err == nil {
			n.trackAgain(w)
		}
		return err
	}) {
		return
	}
	n.tell("%s %s", undone.Kind, undone.ID.Short())
	delete(n.seen, undone.ID)
	if keepsFiles {
		n.requireSame("undoing a commit changed the files", files, n.files())
	}
	for _, other := range n.nodes {
		other.read(func(s *repo.Snapshot) {
			if _, err := query.Describe(s, undone.ID); err == nil {
				n.t.Fatalf("%s has an operation that was undone", other.name)
			}
		})
	}
}

func (n *node) stash() {
	n.edit()
	files := n.files()
	if !n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Stash("", workcopy.TakeUntracked)
		return err
	}) {
		return
	}
	n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		n.requireSame("a stash left changes behind", filesOf(must(w.View())), n.files())
		return nil
	})
	if n.oneIn(2) {
		n.pop()
		n.requireSame("a stash did not come back as it was", files, n.files())
	}
}

func (n *node) pop() {
	n.carrying(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Unstash(0, false)
		return err
	})
	n.tell("pop gives %q", n.files())
}

func (n *node) collect() {
	n.use(func(r *repo.Repo) {
		if _, err := repair.CollectGarbage(r, true); err != nil { // Uncommitted work may stand on hidden text.
			n.tell("refused: %v", err)
			must(repair.CollectGarbage(r, false))
		}
	})
}
