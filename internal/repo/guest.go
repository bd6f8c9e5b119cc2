package repo

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
)

// Prepared is an operation that waits for the signature of an author whose key
// is elsewhere, in a browser say. Nothing of it is in the repository yet.
type Prepared struct {
	Header  objects.Header // without its replica and sequence number
	Content history.Memory

	// stamps says how main stood at each path that a commit touches.
	stamps map[string]stamp
	unpaid bool // it will wait in the bag
}

// ErrOvertaken reports that a prepared commit's files have changed since. It
// would open a fork that preparing it again can avoid.
var ErrOvertaken = errors.New("someone else has just changed the same file")

// ErrNoChange reports a draft that would leave everything as it is.
var ErrNoChange = errors.New("this would change nothing")

type stamp struct {
	file    merge.FileID
	applied int
}

func (s *Snapshot) stamp(path string) (st stamp, err error) {
	var shows bool
	if st.file, shows, err = s.Tree().Lookup(path); !shows {
		return stamp{}, err
	}
	revisions, err := s.Tree().Revisions(st.file)
	for _, r := range revisions {
		if r.Applied {
			st.applied++
		}
	}
	return st, err
}

// PrepareCommit is Write without the signing. The draft was written against
// view, which shows the author's pending commits.
func (s *Snapshot) PrepareCommit(author objects.Key, pending []*objects.Operation, view *View, draft Draft) (*Prepared, error) {
	var proposals []*Proposal
	for _, op := range pending {
		if _, admitted, err := s.Position(op.ID); err != nil {
			return nil, err
		} else if !admitted {
			proposals = append(proposals, &Proposal{Operation: op, Content: history.Memory{}})
		}
	}
	tops, paid, limit, err := s.terms(author, proposals, "wait until someone with reps welcomes one")
	if err != nil {
		return nil, err
	}
	p := &Prepared{Content: history.Memory{}, stamps: map[string]stamp{}, unpaid: !paid}
	var changes int
	if p.Header, changes, err = Compose(view, draft, p.Content, limit); err != nil {
		return nil, err
	}
	if changes+len(draft.Links.Resolves) == 0 {
		return nil, ErrNoChange
	}
	p.Header.Author, p.Header.Time, p.Header.Parents = author, s.repo.now(), s.Parents(tops...)
	for _, edit := range draft.Edits {
		for _, path := range slices.DeleteFunc([]string{edit.From, edit.Path}, isEmpty) {
			if p.stamps[path], err = s.stamp(path); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// PrepareVote is Tx.Vote without the signing.
func (s *Snapshot) PrepareVote(voter objects.Key, v Vote) (*Prepared, error) {
	h, err := s.voteHeader(voter, v)
	h.Time = s.repo.now()
	return &Prepared{Header: h}, err
}

// AcceptSigned takes in a prepared operation that its author has signed as the
// given replica, and that sender has brought. admitted is false if it became a
// proposal. Offering it twice does no harm.
func (q *Queue) AcceptSigned(tx *Tx, p *Prepared, op *objects.Operation, sender string) (admitted bool, err error) {
	h := p.Header
	if h.Replica, h.Sequence = op.Replica, op.Sequence; objects.Hash(h.Encode()) != op.ID {
		return false, errors.New("the signed operation is not the one that was prepared")
	}
	if err := op.Verify(tx.ID()); err != nil {
		return false, err
	}
	if known, err := tx.Describe(op.ID); err == nil {
		return !known.InBag, nil
	} else if !errors.Is(err, history.ErrUnknown) {
		return false, err
	}
	if twin, err := tx.WrittenAs(&op.Header); err != nil || twin != nil {
		return false, cmp.Or(err, problem.WithHint(errors.New("that sequence number has been used"), "reload the page"))
	}
	if p.unpaid {
		if err := q.claimRoom(tx.Snapshot, op.ID, sender); err != nil {
			return false, err
		}
	}
	return tx.accept(p, op, SourceGuest)
}

// AcceptOwn is AcceptSigned for an author whose key this replica holds.
func (tx *Tx) AcceptOwn(p *Prepared, signer objects.Signer) (id objects.ID, admitted bool, err error) {
	if signer.Key() != p.Header.Author {
		return id, false, errors.New("the operation was prepared for another key")
	}
	op, err := tx.sign(p.Header, signer)
	if err != nil {
		return id, false, err
	}
	admitted, err = tx.accept(p, op, SourceOwn)
	return op.ID, admitted, err
}

func (tx *Tx) accept(p *Prepared, op *objects.Operation, source string) (admitted bool, err error) {
	for path, then := range p.stamps {
		if now, err := tx.stamp(path); err != nil || now != then {
			return false, cmp.Or(err, ErrOvertaken)
		}
	}
	receipt, err := tx.Receive(Batch{Operations: []*objects.Operation{op}, Content: p.Content, Source: source})
	if err != nil {
		return false, err
	}
	if admitted = slices.Contains(receipt.Admitted, op); admitted || slices.Contains(receipt.Proposals, op) {
		return admitted, nil
	}
	reason := history.ErrFuture
	if len(receipt.Refused) > 0 {
		reason = receipt.Refused[len(receipt.Refused)-1].Reason
	}
	return false, &RefusedError{op.Kind, reason}
}

// RefusedError reports an operation that the rules of admission turned away.
type RefusedError struct {
	Kind   objects.Kind
	Reason error
}

func (e *RefusedError) Error() string { return fmt.Sprintf("the %s was refused: %v", e.Kind, e.Reason) }

func (e *RefusedError) Unwrap() error { return e.Reason }

// Unchanged reports whether nothing has been written to the store since s. It
// costs a third of what asking for a new snapshot does, and takes no lock.
func (s *Snapshot) Unchanged() bool {
	now, err := os.Stat(s.repo.Path(storeFile))
	return err == nil && os.SameFile(now, s.opened) && now.Size() == s.opened.Size() && now.ModTime().Equal(s.opened.ModTime())
}

// ChangedSince returns the files of main that may differ from what they were at
// an earlier outlook on it. ok is false if the history has not simply grown.
func (s *Snapshot) ChangedSince(earlier Outlook) (ids []merge.FileID, ok bool, err error) {
	then, err := s.View(earlier)
	if errors.Is(err, history.ErrUnknown) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return then.Changed(), true, nil
}
