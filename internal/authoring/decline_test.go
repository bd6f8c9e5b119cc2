package authoring_test

import (
	"errors"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// queue is an open repository under rules 2, in which a newcomer stacks proposals.
type queue struct {
	*testing.T
	repo              *repo.Repo
	pioneer, newcomer objects.Signer
}

func newQueue(t *testing.T) *queue {
	q := &queue{T: t, pioneer: objects.NewSigner([32]byte{1}), newcomer: objects.NewSigner([32]byte{2})}
	genesis := &objects.Genesis{
		Format: objects.Format2, Name: "queue", Mode: objects.ModeOpen, Rules: objects.DefaultRules(),
		Pioneers: []objects.Key{q.pioneer.Key()},
	}
	var err error
	if q.repo, err = repo.Create(t.TempDir(), genesis, true, repo.Options{FS: disktest.Unsynced{}}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = q.repo.Close() })
	return q
}

func (q *queue) update(change func(*repo.Tx) error) {
	q.Helper()
	if err := q.repo.Update(change); err != nil {
		q.Fatal(err)
	}
}

// propose makes the newcomer write text to a path, on top of their pending commits.
func (q *queue) propose(path, text string) (id objects.ID) {
	q.Helper()
	q.update(func(tx *repo.Tx) error {
		spec, err := query.Present(tx.Snapshot, repo.Location{}, q.newcomer.Key())
		if err != nil {
			return err
		}
		view, err := query.Open(tx.Snapshot, spec)
		if err != nil {
			return err
		}
		edit := authoring.Edit{Path: path, Open: authoring.BytesOf([]byte(text))}
		if old, _ := view.Lookup(path); old != nil {
			edit.From = path
		}
		op, _, err := authoring.Commit(tx, q.newcomer, view, authoring.CommitSpec{Edits: []authoring.Edit{edit}})
		if err == nil {
			id = op.ID
		}
		return err
	})
	return id
}

func (q *queue) decline(by objects.Signer, ids ...objects.ID) error {
	return q.repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.Decline(tx, by, ids, "off topic")
		return err
	})
}

func (q *queue) like(id objects.ID) {
	q.Helper()
	q.update(func(tx *repo.Tx) error {
		_, err := authoring.Cast(tx, q.pioneer, authoring.Vote{Kind: objects.KindLike, Target: id, Amount: 1})
		return err
	})
}

func (q *queue) expectWaiting(want ...objects.ID) {
	q.Helper()
	q.update(func(tx *repo.Tx) error {
		waiting, err := query.Waiting(tx.Snapshot)
		got := lists.Map(waiting, func(d *query.Description) objects.ID { return d.ID })
		if !slices.Equal(got, want) {
			q.Errorf("waiting: %v, want %v", got, want)
		}
		return err
	})
}

func (q *queue) declineOf(id objects.ID) (d *query.Decline) {
	q.Helper()
	q.update(func(tx *repo.Tx) (err error) {
		d, err = query.DeclineOf(tx.Snapshot, id)
		return err
	})
	return d
}

func TestADeclineTakesAlongOnlyWhatNeedsItsLines(t *testing.T) {
	for _, where := range []string{"in the bag", "in the set"} {
		t.Run(where, func(t *testing.T) {
			q := newQueue(t)
			spam := q.propose("spam", "one\n")
			free := q.propose("page", "good\n")
			above := q.propose("spam", "two\n")
			further := q.propose("spam", "three\n")
			if where == "in the set" {
				q.like(q.propose("last", "good\n"))
			}
			if err := q.decline(q.pioneer, spam); err != nil {
				t.Fatal(err)
			}
			q.expectWaiting(free)
			for id, needs := range map[objects.ID]objects.ID{spam: {}, above: spam, further: spam} {
				d := q.declineOf(id)
				if d == nil || d.Needs != needs || d.Reason != "off topic" || d.By != q.pioneer.Key() || d.Own {
					t.Errorf("%s: %+v", id.Short(), d)
				}
			}
			q.like(spam)
			q.expectWaiting(free, above, further)
		})
	}
}

func TestOnlyATrustedKeyOrTheAuthorDeclines(t *testing.T) {
	q := newQueue(t)
	id, stranger := q.propose("page", "text\n"), objects.NewSigner([32]byte{3})
	if q.decline(stranger, id) == nil {
		t.Error("a stranger may decline")
	}
	q.update(func(tx *repo.Tx) error { // One that is written all the same does not count.
		m := &objects.Remark{Kind: objects.RemarkDecline, Author: stranger.Key(), Subjects: []objects.ID{id}}
		m.ID = objects.Hash(m.SignedPart())
		return authoring.SubmitOwnRemark(tx, m, stranger)
	})
	q.expectWaiting(id)
	if err := q.decline(q.newcomer, id); err != nil {
		t.Fatal(err)
	}
	q.expectWaiting()
	if d := q.declineOf(id); d == nil || !d.Own {
		t.Errorf("the author's decline is %+v", d)
	}
}

func TestADeclineIsSignedElsewhere(t *testing.T) {
	q := newQueue(t)
	id := q.propose("page", "text\n")
	q.update(func(tx *repo.Tx) error {
		prepared, err := authoring.PrepareDecline(tx.Snapshot, q.pioneer.Key(), []objects.ID{id}, "no")
		if err != nil {
			return err
		}
		message := prepared[0].Claim(tx.ID()).Message()
		wrong, _ := q.newcomer.Sign(message)
		if err := authoring.SubmitSignedRemark(tx, prepared[0], wrong); !errors.Is(err, objects.ErrSignature) {
			t.Errorf("another key's signature: %v", err)
		}
		right, _ := q.pioneer.Sign(message)
		submit := func() error { return authoring.SubmitSignedRemark(tx, prepared[0], right) }
		return errors.Join(submit(), submit())
	})
	q.expectWaiting()
}

func TestDeclinesOutliveARotationButTheOldKeyWritesNoMore(t *testing.T) {
	q, next := newQueue(t), objects.NewSigner([32]byte{4})
	before, after := q.propose("one", "text\n"), q.propose("two", "text\n")
	if err := q.decline(q.pioneer, before); err != nil {
		t.Fatal(err)
	}
	q.update(func(tx *repo.Tx) error {
		if _, _, err := authoring.Rotate(tx, q.pioneer, next); err != nil {
			return err
		}
		m := &objects.Remark{Kind: objects.RemarkDecline, Author: q.pioneer.Key(), Subjects: []objects.ID{after}}
		m.ID = objects.Hash(m.SignedPart())
		return authoring.SubmitOwnRemark(tx, m, q.pioneer)
	})
	q.expectWaiting(after)
	if d := q.declineOf(before); d == nil || d.Reason != "off topic" || d.By != q.pioneer.Key() {
		t.Errorf("the earlier decline is %+v", d)
	}
}

func TestDeclinedProposalsGiveWayInAFullBag(t *testing.T) {
	q := newQueue(t)
	own := q.propose("mine", "text\n")
	send := func(first, count int) (kept []objects.ID) {
		q.update(func(tx *repo.Tx) error {
			model, err := tx.Bag.Find(own)
			if err != nil {
				return err
			}
			batch := repo.Batch{Content: model.Content, Source: "a peer"}
			for i := first; i < first+count; i++ {
				op, err := objects.Sign(model.Header, tx.ID(), objects.NewSigner([32]byte{9, byte(i), byte(i >> 8)}))
				if err != nil {
					return err
				}
				batch.Operations = append(batch.Operations, op)
			}
			receipt, err := tx.Receive(batch)
			if err == nil {
				kept = lists.Map(receipt.Proposals, func(op *objects.Operation) objects.ID { return op.ID })
			}
			return err
		})
		return kept
	}
	flood := send(0, proposals.Max+1)
	if err := q.decline(q.pioneer, append(flood, own)...); err != nil || len(flood) != proposals.Max {
		t.Fatalf("declining %d: %v", len(flood), err)
	}
	late := send(2000, 1)
	if len(late) != 1 || q.declineOf(own) == nil {
		t.Errorf("the late proposal was refused, or the user's own was deleted")
	}
	q.expectWaiting(late...)
}
