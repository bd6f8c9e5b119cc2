package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// PayProposals pays for an author's pending commits, oldest first, as far as
// their balance allows. It returns those that it paid for.
func PayProposals(tx *repo.Tx, signer objects.Signer) (paid []objects.ID, err error) {
	pending, err := query.Pending(tx.Snapshot, signer.Key())
	if err != nil {
		return nil, err
	}
	for _, p := range pending {
		_, err := Cast(tx, signer, Vote{Kind: objects.KindLike, Target: p.ID, Amount: 1})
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

// CommitSpec is a commit in the making.
type CommitSpec struct {
	Edits []Edit
	Note  objects.Note
	Links merge.Shape // its branch, fork, merges and resolutions

	// Approve, if it is set, may refuse once the edits are read and before anything is signed.
	Approve func() error
}

// stackOn returns the parents that a commit needs so as to build on proposals.
func stackOn(proposals []*proposals.Proposal) (tops []objects.ID, depth int) {
	for _, p := range proposals {
		if p.Content != nil {
			tops = append(slices.DeleteFunc(tops, func(id objects.ID) bool { return slices.Contains(p.Parents, id) }), p.ID)
			depth++
		}
	}
	return tops, depth
}

// terms says which proposals a commit by author must build on, whether it is paid
// for, and how large it may be. whenFull is the next step if the stack has no room.
func terms(s *repo.Snapshot, author objects.Key, pending []*proposals.Proposal, whenFull string) (tops []objects.ID, paid bool, limit int64, err error) {
	if paid, limit, err = query.Allowance(s, author); err != nil {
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
func Compose(view *query.View, draft CommitSpec, sink objectio.Sink, limit int64) (h objects.Header, changes int, err error) {
	// Once signed, links past a limit would be paid for and void.
	if _, err := merge.DecodeShape(draft.Links.Encode()); err != nil {
		return h, 0, problem.WithCode(err, problem.TooManyLinks)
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

// Commit signs and keeps a draft that was written against view. If its author
// cannot pay, or has proposals waiting, it becomes a proposal.
func Commit(tx *repo.Tx, author objects.Signer, view *query.View, draft CommitSpec) (op *objects.Operation, paid bool, err error) {
	pending, err := query.Pending(tx.Snapshot, author.Key())
	if err != nil {
		return nil, false, err
	}
	tops, paid, limit, err := terms(tx.Snapshot, author.Key(), pending, "push them, and ask someone with reps for a like; your changes stay in the working tree")
	if err != nil {
		return nil, false, err
	}
	content := objectio.Memory{}
	var sink objectio.Sink = content
	if paid {
		sink = tx
	}
	header, _, err := Compose(view, draft, sink, limit)
	if err == nil && draft.Approve != nil {
		err = draft.Approve()
	}
	if err != nil {
		return nil, false, err
	}
	header.Parents = Parents(tx.Snapshot, tops...)
	if op, err = sign(tx, header, author); err != nil {
		return nil, false, err
	}
	if paid {
		return op, true, tx.AddOwn(op)
	}
	keeper, err := tx.BagWriter(proposals.SourceOwn)
	if err == nil {
		err = tx.Flush() // Its sequence number must never be used again.
	}
	if err == nil {
		err = keeper.Add(op, content)
	}
	return op, false, err
}
