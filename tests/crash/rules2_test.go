package crash

import (
	"errors"

	"fvc/internal/authoring"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/remote"
)

// writing returns a command that writes here, and lets the working tree follow.
func writing(write func(*repo.Tx) error) func(*world) error {
	return func(w *world) error {
		return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
			if err := write(tx); err != nil {
				return err
			}
			_, err := work.Follow(alice.Key())
			return err
		})
	}
}

func upgradeBy(author authoring.Author) func(*world) error {
	return writing(func(tx *repo.Tx) error {
		_, err := authoring.Upgrade(tx, author)
		return err
	})
}

func halfUpgraded(w *world) { w.must(upgradeBy(bob)(w)) }

func upgraded(w *world) {
	halfUpgraded(w)
	w.must(errors.Join(upgradeBy(alice)(w), w.here.call(w.far, remote.Push), w.far.checkout(bob)))
}

func trustStranger(kind objects.Kind) func(*world) error {
	return writing(func(tx *repo.Tx) error {
		_, err := authoring.Trust(tx, alice, kind, stranger.Key())
		return err
	})
}

// stackedProposals leaves two proposals in the bag here, of which the second does not need the first.
func stackedProposals(w *world) {
	w.far.write(files{"beneath": "passed over\n"})
	w.must(w.far.commit(stranger, "beneath"))
	w.far.write(files{"page": "a\nb\nc\nd\nproposed\n"})
	w.must(errors.Join(w.far.commit(stranger, "proposal"), w.far.call(w.here, remote.Push)))
}

func acceptOnlyTop(tx *repo.Tx) error {
	bagged, err := tx.Bag.All()
	if err == nil {
		top := []objects.ID{bagged[len(bagged)-1].ID}
		_, _, err = authoring.Accept(tx, alice, authoring.Acceptance{Commits: top, Only: true})
	}
	return err
}

// shieldedSpam leaves a commit in the files that only its author's trust keeps there.
func shieldedSpam(w *world) {
	w.must(trustStranger(objects.KindTrust)(w))
	w.here.write(files{"spam": "buy now\n"})
	w.must(w.here.commit(stranger, "spam"))
	w.must(writing(func(tx *repo.Tx) error {
		spam := tx.Frontier().Tip
		vouch := authoring.Vote{Kind: objects.KindVouch, Payee: stranger.Key(), Amount: 5}
		_, vouchErr := authoring.Cast(tx, alice, vouch)
		_, likeErr := authoring.Cast(tx, stranger, authoring.Vote{Kind: objects.KindLike, Target: spam, Amount: 3})
		_, err := authoring.Cast(tx, alice, authoring.Vote{Kind: objects.KindDislike, Target: spam, Amount: 3})
		return errors.Join(vouchErr, likeErr, err)
	})(w))
	if w.here.files()["spam"] == "" {
		w.Fatal("trust does not shield the commit")
	}
}

var laterKey = objects.NewSigner([32]byte{4})

var scenariosUnderRules2 = []scenario{
	{name: "upgrade", prepare: halfUpgraded, once: true, command: upgradeBy(alice)},
	{name: "trust", prepare: upgraded, once: true, command: trustStranger(objects.KindTrust)},
	{
		name: "withdraw trust", prepare: steps(upgraded, shieldedSpam, edit), once: true,
		command: trustStranger(objects.KindWithdraw),
	},
	{name: "accept", prepare: steps(upgraded, stackedProposals, edit), once: true, command: writing(acceptOnlyTop)},
	{name: "retract", prepare: steps(upgraded, ownCommit, edit), once: true, command: writing(func(tx *repo.Tx) error {
		_, err := authoring.Retract(tx, alice, tx.Frontier().Tip)
		return err
	})},
	{name: "rotate", prepare: upgraded, once: true, command: writing(func(tx *repo.Tx) error {
		_, _, err := authoring.Rotate(tx, bob, laterKey)
		return err
	})},
	{name: "replace a key", prepare: upgraded, once: true, command: writing(func(tx *repo.Tx) error {
		motion, err := authoring.MovePolicy(tx, alice, func(p *community.Policy) error {
			p.Replace = []objects.Replacement{{Account: bob.Key(), Signer: laterKey.Key()}}
			return nil
		})
		if err == nil {
			_, err = authoring.Answer(tx, bob, objects.KindEndorse, motion.ID)
		}
		return err
	})},
}
