package crash

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/remote"
)

// scenario is a command that runs on the failing disk, and what comes before it.
type scenario struct {
	name    string
	prepare func(*world)
	command func(*world) error
	// once says that the command must not be repeated if it has taken effect.
	once bool
	// forfeit says that the new replica id after a crash may rule out a second try.
	forfeit bool
	viewer  authoring.Author
}

// edit leaves uncommitted work in a file that others change too, and beside it.
func edit(w *world) { w.here.write(files{"page": "mine\nb\nc\nd\ne\n", "notes": "untracked\n"}) }

// news has the far node make every sort of change, and tell the hub.
func news(w *world) {
	w.far.write(files{
		"page":          "a\nb\nc\nd\ntheirs\n",
		"old":           "now a file\n",
		"link":          "-> long",
		"new/deep/file": "new\n",
	})
	w.must(w.far.commit(bob, "news"))
	w.must(w.far.call(w.hub, remote.Push))
}

func pulledNews(w *world) {
	news(w)
	w.must(w.here.call(w.hub, remote.Pull))
}

func (n *node) move(pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		n.must(n.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return w.Move(pairs[i], pairs[i+1]) }))
	}
}

// pulledMoves has files that are edited here swap their names, and go to a new folder.
func pulledMoves(w *world) {
	w.far.move("page", "swap", "long", "page", "swap", "long", "old/gone", "new/deep/kept")
	w.must(errors.Join(w.far.commit(bob, "moves"), w.far.call(w.here, remote.Push)))
	w.here.write(files{"page": "mine\n", "long": "also mine\n", "old/gone": "mine too\n"})
}

func collidingEdit(w *world) { w.here.write(files{"page": "a\nb\nc\nd\nmine\n"}) }

func checkoutMerging(w *world) error {
	return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
		present, err := query.Present(tx.Snapshot, repo.Location{}, alice.Key())
		if err == nil {
			_, err = work.CheckoutMerging(present)
		}
		return err
	})
}

// stash, unstash and resolve do nothing if they have taken effect, so they may be repeated.
func stash(w *world) error {
	return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
		stashes, err := tx.Stashes()
		if err == nil && len(stashes) == 0 {
			_, err = work.Stash("", workcopy.TakeUntracked)
		}
		return err
	})
}

func unstash(w *world) error {
	return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
		stashes, err := tx.Stashes()
		if err == nil && len(stashes) > 0 {
			_, err = work.Unstash(0, false)
		}
		return err
	})
}

func stashedMoves(w *world) {
	w.here.move("page", "new/page")
	w.here.write(files{"long": "stashed\n"})
	w.must(stash(w))
	edit(w)
}

func resolve(w *world) error {
	return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
		forks, _, err := tx.Aside()
		if err == nil && work.Resolving() == nil {
			_, err = work.Resolve(forks[0].ID(), alice.Key(), textdiff.MergeOptions{Prefer: textdiff.PreferTheirs})
		}
		return err
	})
}

// lostCommit leaves a fork. Bob has given Alice a rep, so it is his.
func lostCommit(w *world) {
	w.must(w.far.work(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
		_, err := authoring.Cast(tx, bob, authoring.Vote{Kind: objects.KindVouch, Payee: alice.Key(), Amount: 1})
		return err
	}))
	w.must(w.far.call(w.here, remote.Push))
	collidingEdit(w)
	w.must(w.here.commit(alice, "winner"))
	shownNews(w)
}

func ownCommit(w *world) {
	w.here.write(files{"own": "committed\n"})
	w.must(w.here.commit(alice, "own"))
}

func shownNews(w *world) {
	pulledNews(w)
	w.must(w.here.checkout(alice))
}

func steps(all ...func(*world)) func(*world) {
	return func(w *world) {
		for _, step := range all {
			step(w)
		}
	}
}

func nothingHere(w *world) { w.must(os.RemoveAll(w.here.root())) }

// vote is on the proposal, if there is one, or else on the latest operation.
func vote(kind objects.Kind, amount int64) func(*world) error {
	return func(w *world) error {
		return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
			targets, err := tx.Bag.IDs()
			if err == nil {
				_, err = authoring.Cast(tx, alice,
					authoring.Vote{Kind: kind, Target: append(targets, tx.Frontier().Tip)[0], Amount: amount})
			}
			if err == nil {
				_, err = work.Follow(alice.Key())
			}
			return err
		})
	}
}

func hiddenNews(w *world) {
	shownNews(w)
	w.must(vote(objects.KindDislike, 3)(w))
}

func collect(purge bool) func(*world) error {
	return func(w *world) error {
		return w.here.use(func(r *repo.Repo) error {
			_, err := repair.CollectGarbage(r, purge)
			return err
		})
	}
}

func undo(w *world) error {
	return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
		_, _, err := work.Undo(alice.Key())
		return err
	})
}

func (n *node) repair(remotes ...string) (result *repair.Result, err error) {
	err = n.use(func(r *repo.Repo) error {
		result, err = repair.Run(n.Context(), r, remotes, n.transfer())
		return err
	})
	return result, err
}

var scenarios = slices.Concat(scenariosUnderRules1, scenariosUnderRules2)

var scenariosUnderRules1 = []scenario{
	{name: "init", prepare: steps(nothingHere, edit), once: true, command: func(w *world) error {
		_, err := repo.Create(w.here.root(), genesis(), false, w.here.options())
		return err
	}},
	{name: "clone", prepare: steps(news, nothingHere), command: func(w *world) error {
		err := w.here.clone(w.hub, false)
		if err != nil && strings.Contains(err.Error(), "is there already") &&
			maps.Equal(w.here.files(), w.far.files()) {
			return nil // Only the word of its success was lost.
		}
		return err
	}},
	{name: "commit", prepare: edit, once: true, command: func(w *world) error {
		return w.here.commit(alice, "edit", "page")
	}},
	{name: "commit behind", prepare: steps(pulledNews, edit), once: true, command: func(w *world) error {
		return w.here.commit(alice, "edit", "page")
	}},
	{name: "commit beside a hard link", once: true, command: func(w *world) error {
		return w.here.commit(alice, "edit", "page")
	}, prepare: steps(edit, func(w *world) {
		w.must(os.Link(w.here.path(".fvc/store"), w.here.root()+".link"))
	})},
	{name: "propose", prepare: edit, once: true, viewer: stranger, command: func(w *world) error {
		return w.here.commit(stranger, "edit", "page")
	}},
	{name: "welcome", once: true, command: vote(objects.KindLike, 1), prepare: steps(func(w *world) {
		w.far.write(files{"page": "a\nb\nc\nd\nproposed\n"})
		w.must(errors.Join(w.far.commit(stranger, "proposal"), w.far.call(w.here, remote.Push)))
	}, edit)},
	{name: "dislike", prepare: steps(shownNews, func(w *world) {
		w.here.write(files{"page": "mine\nb\nc\nd\ntheirs\n"})
	}), once: true, command: vote(objects.KindDislike, 3)},
	{name: "pull", prepare: steps(news, edit), command: func(w *world) error {
		return w.here.call(w.hub, remote.Pull)
	}},
	{name: "push", prepare: steps(ownCommit, edit), command: func(w *world) error {
		return w.here.call(w.hub, remote.Push)
	}},
	{name: "take a push", prepare: steps(news, edit), command: func(w *world) error {
		return w.far.call(w.here, remote.Push)
	}},
	{name: "checkout", prepare: steps(pulledNews, edit), command: checkout},
	{name: "checkout of moves", prepare: pulledMoves, command: checkout},
	{name: "checkout with markers", prepare: steps(pulledNews, collidingEdit), command: checkoutMerging},
	{name: "stash", prepare: edit, command: stash},
	{name: "pop", prepare: stashedMoves, command: unstash},
	{name: "resolve", prepare: lostCommit, command: resolve},
	{name: "undo a commit", prepare: steps(ownCommit, edit), once: true, forfeit: true, command: undo},
	{name: "undo a dislike", prepare: steps(hiddenNews, edit), once: true, forfeit: true, command: undo},
	{name: "gc", prepare: steps(ownCommit, edit), command: collect(false)},
	{name: "purge", prepare: steps(hiddenNews, edit), command: collect(true)},
	{name: "redate", command: func(w *world) error {
		return w.here.use(func(r *repo.Repo) error {
			return r.Update(func(tx *repo.Tx) error {
				_, err := authoring.Redate(tx, []objects.Signer{alice, stranger})
				return err
			})
		})
	}, viewer: stranger, prepare: func(w *world) {
		w.now += 1e8
		ownCommit(w)
		edit(w)
		w.must(w.here.commit(stranger, "edit", "page"))
		w.now -= 1e8
	}},
}
