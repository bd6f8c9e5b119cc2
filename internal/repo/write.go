package repo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/parallel"
	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

// Author is who signs an operation.
type Author struct {
	objects.Signer
	Name string // what they call themselves
}

// Parents returns the parents for a new operation that also builds on some
// proposals. Heads beyond the limit wait for the next one.
func (s *Snapshot) Parents(proposals ...objects.ID) []objects.ID {
	known := s.Frontier()
	known.Heads = known.Heads[:min(len(known.Heads), objects.MaxParents-1-len(proposals))]
	return known.Parents(proposals...)
}

// sign completes a header that has its kind, content and parents.
func (tx *Tx) sign(h objects.Header, signer objects.Signer) (*objects.Operation, error) {
	now := tx.repo.now()
	if now < 0 || now > objects.MaxTime {
		return nil, problem.WithHint(fmt.Errorf("the clock says %d, which is no possible time", now), "set the clock, or FVC_NOW")
	}
	if err := tx.checkClock(now); err != nil {
		return nil, err
	}
	h.Time = now
	return tx.signAsDated(h, signer)
}

func (tx *Tx) signAsDated(h objects.Header, signer objects.Signer) (*objects.Operation, error) {
	r, err := tx.loadReplica()
	if err != nil {
		return nil, err
	}
	r.sequence++
	if !slices.Contains(r.authors, signer.Key()) {
		r.authors = append(r.authors, signer.Key())
	}
	if err := tx.touchReplica(); err != nil {
		return nil, err
	}
	h.Replica, h.Sequence = r.id(), r.sequence
	return objects.Sign(h, tx.ID(), signer)
}

// Balances returns the ledger, ticked to the present.
func (s *Snapshot) Balances() (*reputation.Ledger, error) {
	ledger, err := s.Ledger()
	if err == nil {
		ledger.Tick(s.repo.now())
	}
	return ledger, err
}

// Pending returns the commits of an author's that wait to be paid for, oldest
// first: those in the set that are blocked, and then their proposals.
func (s *Snapshot) Pending(author objects.Key) ([]*Proposal, error) {
	blocked, err := s.payableBlocked(author)
	if err != nil {
		return nil, err
	}
	pending := lists.Map(blocked, func(op *objects.Operation) *Proposal { return &Proposal{Operation: op} })
	own, err := s.proposals(func(e bagEntry) bool { return e.source == SourceOwn })
	return append(pending, slices.DeleteFunc(own, func(p *Proposal) bool { return p.Author != author })...), err
}

// payableBlocked returns an author's blocked commits that are not hidden, and
// whose text is here.
func (s *Snapshot) payableBlocked(author objects.Key) (ops []*objects.Operation, err error) {
	blocked, err := s.BlockedOf(author)
	if err != nil {
		return nil, err
	}
	for _, e := range blocked {
		if has, err := s.Store.Has(objects.ClassText, e.Text); err != nil {
			return nil, err
		} else if !has || e.Hidden {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return nil, err
		}
		ops = append(ops, op)
	}
	return ops, nil
}

// PayProposals pays for an author's pending commits, oldest first, as far as
// their balance allows. It returns those that it paid for.
func (tx *Tx) PayProposals(signer objects.Signer) (paid []objects.ID, err error) {
	pending, err := tx.Pending(signer.Key())
	if err != nil {
		return nil, err
	}
	for _, p := range pending {
		_, err := tx.Vote(signer, Vote{Kind: objects.KindLike, Target: p.ID, Amount: 1})
		if errors.Is(err, ErrCannotPay) {
			break
		} else if err != nil {
			return nil, err
		}
		// A proposal may be paid for on its own turn, just before the like.
		if e, err := tx.Find(p.ID); err != nil {
			return nil, err
		} else if e.PaidAt >= 0 {
			paid = append(paid, p.ID)
		}
	}
	return paid, nil
}

// Draft is a commit in the making.
type Draft struct {
	Edits []Edit
	Note  objects.Note
	Links merge.Shape // its branch, fork, merges and resolutions

	// approve, if it is set, may refuse once the edits are read and before anything is signed.
	approve func() error
}

// stackOn returns the parents that a commit needs so as to build on proposals.
func stackOn(proposals []*Proposal) (tops []objects.ID, depth int) {
	for _, p := range proposals {
		if p.Content != nil {
			tops = append(slices.DeleteFunc(tops, func(id objects.ID) bool { return slices.Contains(p.Parents, id) }), p.ID)
			depth++
		}
	}
	return tops, depth
}

// Allowance says whether a commit by author would be paid for now, and how
// large it may be.
func (s *Snapshot) Allowance(author objects.Key) (paid bool, size int64, err error) {
	ledger, err := s.Balances()
	if err != nil {
		return false, 0, err
	}
	paid = ledger.CanPay(&reputation.Op{Kind: objects.KindCommit, Author: author, Time: s.repo.now()})
	return paid, reputation.SizeLimit(s.Genesis().Rules, ledger.Balance(author)), nil
}

// terms says which proposals a commit by author must build on, whether it is paid
// for, and how large it may be. whenFull is the next step if the stack has no room.
func (s *Snapshot) terms(author objects.Key, pending []*Proposal, whenFull string) (tops []objects.ID, paid bool, limit int64, err error) {
	if paid, limit, err = s.Allowance(author); err != nil {
		return nil, false, 0, err
	}
	tops, depth := stackOn(pending)
	rules := s.Genesis().Rules
	if int64(depth) >= rules.StackDepth {
		return nil, false, 0, problem.WithHint(fmt.Errorf("%d of your proposals are waiting, and no more can be stacked on them", depth), "%s", whenFull)
	}
	if !paid || depth > 0 {
		return tops, false, rules.SizeUnit, nil
	}
	return tops, true, limit, nil
}

// Compose puts the shape and the text of a draft, which was written against
// view, in sink. The header that it returns lacks its author, time and parents.
func Compose(view *View, draft Draft, sink history.Sink, limit int64) (h objects.Header, changes int, err error) {
	// Once signed, links past a limit would be paid for and void.
	if _, err := merge.DecodeShape(draft.Links.Encode()); err != nil {
		return h, 0, problem.WithHint(err, "commit the branch's files on main instead, and close it with `fvc branch -D`")
	}
	c, err := newComposer(view, sink, limit)
	if err != nil {
		return h, 0, err
	}
	c.shape = draft.Links
	if err = c.add(draft.Edits); err == nil {
		h, err = c.finish(draft.Note)
	}
	if errors.Is(err, ErrTooLarge) {
		err = problem.WithHint(fmt.Errorf("%w: this author's balance allows %d KiB", err, limit>>10),
			"commit fewer files at a time; the limit grows with the cube of the balance, which likes raise")
	}
	return h, len(c.shape.Changes), err
}

// Write signs and keeps a draft that was written against view. If its author
// cannot pay, or has proposals waiting, it becomes a proposal.
func (tx *Tx) Write(author objects.Signer, view *View, draft Draft) (op *objects.Operation, paid bool, err error) {
	pending, err := tx.Pending(author.Key())
	if err != nil {
		return nil, false, err
	}
	tops, paid, limit, err := tx.terms(author.Key(), pending, "push them, and ask someone with reps for a like; your changes stay in the working tree")
	if err != nil {
		return nil, false, err
	}
	content := history.Memory{}
	var sink history.Sink = content
	if paid {
		sink = tx
	}
	header, _, err := Compose(view, draft, sink, limit)
	if err == nil && draft.approve != nil {
		err = draft.approve()
	}
	if err != nil {
		return nil, false, err
	}
	header.Parents = tx.Parents(tops...)
	if op, err = tx.sign(header, author); err != nil {
		return nil, false, err
	}
	if paid {
		return op, true, tx.add(op)
	}
	keeper, err := tx.keeper(SourceOwn)
	if err == nil {
		err = tx.Checkpoint() // Its sequence number must never be used again.
	}
	if err == nil {
		err = keeper.add(op, content)
	}
	return op, false, err
}

// add puts in the set an operation of this replica's, whose content is stored.
func (tx *Tx) add(op *objects.Operation) error {
	if _, err := tx.Put(objects.ClassOperation, op.Encode()); err != nil {
		return err
	}
	_, err := tx.Add(op)
	return err
}

// Importer writes the commits that the genesis makes free.
type Importer struct {
	tx     *Tx
	signer objects.Signer
}

// Importer starts an import. The signer must be the genesis's importer.
func (tx *Tx) Importer(signer objects.Signer) (*Importer, error) {
	if signer.Key() != tx.Genesis().Importer {
		return nil, errors.New("only the key that the genesis names can import")
	}
	return &Importer{tx, signer}, tx.ExpectMany()
}

// View returns the files as the commits so far have left them.
func (i *Importer) View() *View { return i.tx.Main() }

// Commit adds the next commit.
func (i *Importer) Commit(edits []Edit, note objects.Note) error {
	c, err := newComposer(i.View(), i.tx, math.MaxInt64)
	if err != nil {
		return err
	}
	c.each = parallel.InTurn // The files that an import keeps in memory are not safe to share.
	if err := c.add(edits); err != nil {
		return err
	}
	header, err := c.finish(note)
	if err != nil {
		return err
	}
	header.Parents = i.tx.Parents()
	op, err := i.tx.sign(header, i.signer)
	if err != nil {
		return err
	}
	return i.tx.add(op)
}
