package authoring_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

func (q *queue) accept(only bool, ids ...objects.ID) (change *query.Change, err error) {
	err = q.repo.Update(func(tx *repo.Tx) (err error) {
		_, change, err = authoring.Accept(tx, q.pioneer, authoring.Acceptance{Commits: ids, Only: only})
		return err
	})
	return change, err
}

func (q *queue) expectAccepts(only bool, id objects.ID, want ...objects.ID) {
	q.Helper()
	change, err := q.accept(only, id)
	if err != nil || !slices.Equal(change.Commits, want) {
		q.Fatalf("accepted %v, want %v: %v", change, want, err)
	}
	q.expectState(query.StateApplied, want...)
	q.expectState(query.StateBlocked, change.Left...)
}

func (q *queue) expectState(want query.State, ids ...objects.ID) {
	q.Helper()
	for _, id := range ids {
		q.update(func(tx *repo.Tx) error {
			d, err := query.Describe(tx.Snapshot, id)
			if err == nil && d.State != want {
				q.Errorf("%s is %s, want %s", id.Short(), d.State, want)
			}
			return err
		})
	}
}

func TestAnAcceptTakesTheStackButForWhatIsDeclined(t *testing.T) {
	q := newQueue(t)
	first, spam, top := q.propose("a", "a\n"), q.propose("spam", "spam\n"), q.propose("b", "b\n")
	if err := q.decline(q.pioneer, spam); err != nil {
		t.Fatal(err)
	}
	q.expectAccepts(false, top, first, top)
	q.expectState(query.StateBlocked, spam)
	if _, err := q.accept(false, top); !errors.Is(err, authoring.ErrNotWaiting) {
		t.Errorf("accepting it again: %v", err)
	}
}

func TestAnAcceptAloneTakesOnlyTheLinesThatItNeeds(t *testing.T) {
	for _, where := range []string{"in the bag", "in the set"} {
		t.Run(where, func(t *testing.T) {
			q := newQueue(t)
			created := q.propose("page", "1\n2\n3\n4\n5\n")
			far := q.propose("page", "1\n2\n3\n4\nfive\n")
			near := q.propose("page", "one\n2\n3\n4\nfive\n")
			other := q.propose("other", "text\n")
			top := q.propose("page", "One\n2\n3\n4\nfive\n")
			if where == "in the set" {
				last := q.propose("last", "text\n")
				q.expectAccepts(true, last, last)
			}
			q.expectAccepts(true, top, created, near, top)
			q.expectWaiting(far, other)
			q.expectAccepts(false, other, far, other)
		})
	}
}

func TestAnAcceptTakesABlockedCommitThatIsNeededButNotBeneath(t *testing.T) {
	q := newQueue(t)
	page, unrelated, good := q.propose("page", "one\n"), q.propose("x", "x\n"), q.propose("good", "good\n")
	q.expectAccepts(true, good, good)
	later := q.propose("page", "two\n")
	q.expectAccepts(false, later, page, later)
	q.expectWaiting(unrelated)
}

func TestAnAcceptOverridesADeclineButNotTheAuthorsOwn(t *testing.T) {
	q := newQueue(t)
	lower, upper := q.propose("page", "one\n"), q.propose("page", "two\n")
	secret, above := q.propose("secret", "key\n"), q.propose("secret", "key 2\n")
	if err := errors.Join(q.decline(q.pioneer, lower), q.decline(q.newcomer, secret)); err != nil {
		t.Fatal(err)
	}
	for _, id := range []objects.ID{secret, above} {
		if _, err := q.accept(true, id); err == nil || !strings.Contains(err.Error(), "retracted by its author") {
			t.Errorf("accepting %s: %v", id.Short(), err)
		}
	}
	q.expectAccepts(false, upper, lower, upper)
}

func TestAnAuthorWithoutRepsRetracts(t *testing.T) {
	q := newQueue(t)
	id := q.propose("page", "secret\n")
	q.expectAccepts(false, id, id)
	retract := func(by objects.Signer) error {
		return q.repo.Update(func(tx *repo.Tx) error {
			_, err := authoring.Retract(tx, by, id)
			return err
		})
	}
	if retract(q.pioneer) == nil {
		t.Error("another key may retract")
	}
	q.expectState(query.StateApplied, id)
	if err := retract(q.newcomer); err != nil {
		t.Fatal(err)
	}
	q.like(id)
	q.expectState(query.StateHidden, id)
	if retract(q.newcomer) == nil {
		t.Error("it may be retracted twice")
	}
}

func TestAProposalNeedsTheOneThatFreedItsPath(t *testing.T) {
	q := newQueue(t)
	old := q.propose("page", "old\n")
	q.expectAccepts(false, old, old)
	var moved objects.ID
	q.update(func(tx *repo.Tx) error {
		edit := authoring.Edit{From: "page", Path: "archive", Open: authoring.BytesOf([]byte("old\n"))}
		op, _, err := authoring.Commit(tx, q.newcomer, query.Main(tx.Snapshot),
			authoring.CommitSpec{Edits: []authoring.Edit{edit}})
		if err == nil {
			moved = op.ID
		}
		return err
	})
	other, fresh := q.propose("other", "text\n"), q.propose("page", "new\n")
	if err := q.decline(q.pioneer, moved); err != nil {
		t.Fatal(err)
	}
	q.expectWaiting(other)
	q.expectAccepts(true, fresh, moved, fresh)
}
