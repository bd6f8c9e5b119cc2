package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// CommitSpec describes a commit that is to be made.
type CommitSpec struct {
	Edits []Edit
	Note  objects.Note
	Links merge.Shape // its branch, fork, merges and resolutions

	// Approve, if set, is called after the edits are read and before signing. An error cancels the commit.
	Approve func() error
	// Box, if set, seals the commit in place of the repository's current secret.
	Box *seal.Box
}

// stackTops returns the proposals that no other in the list builds on, which a new commit needs as
// parents, and the number of proposals in the stack. Those without content are admitted already, and do
// not count.
func stackTops(proposals []*proposals.Proposal) (tops []objects.ID, depth int) {
	for _, p := range proposals {
		if p.Content != nil {
			tops = append(slices.DeleteFunc(tops, func(id objects.ID) bool { return slices.Contains(p.Parents, id) }),
				p.ID)
			depth++
		}
	}
	return tops, depth
}

// commitLimits returns the proposals that a new commit by author must have as parents, whether the author
// pays for it at once, and its largest allowed size in bytes. If too many proposals are waiting, it
// returns an error with whenFull as the hint.
func commitLimits(
	s *repo.Snapshot, author objects.Key, pending []*proposals.Proposal, whenFull string,
) (tops []objects.ID, paid bool, limit int64, err error) {
	if err := requireCurrentSigner(s, author); err != nil {
		return nil, false, 0, err
	}
	if paid, limit, err = community.Allowance(s, author); err != nil {
		return nil, false, 0, err
	}
	tops, depth := stackTops(pending)
	declined, err := query.DeclinedBeneath(s, tops) // They come in with the stack, so they count too.
	if err != nil {
		return nil, false, 0, err
	}
	depth += len(declined)
	rules := s.Genesis().Rules
	if int64(depth) >= rules.StackDepth {
		return nil, false, 0, problem.WithHint(
			fmt.Errorf("%d of your proposals are waiting, and no more can be stacked on them", depth), "%s", whenFull)
	}
	if !paid || depth > 0 {
		return tops, false, rules.SizeUnit, nil
	}
	return tops, true, limit, nil
}

// markProposal makes a commit wait for a like or an accept, where the rules in force allow that.
func markProposal(s *repo.Snapshot, h *objects.Header) {
	if s.UnderRules2() {
		h.Format, h.Proposed = objects.Format2, true
	}
}

// Compose encodes spec as a shape and a text, and stores them in sink. The edits are relative to view. It
// returns a header without author, time and parents, and the number of files changed. If the commit is
// larger than limit bytes, the error matches ErrTooLarge.
func Compose(
	view *query.View, spec CommitSpec, sink objectio.Sink, limit int64,
) (h objects.Header, changes int, err error) {
	spec.Links.Rules2 = spec.Links.Rules2 || view.UnderRules2()
	isDraft := spec.Links.Branch != "" && !merge.IsLine(spec.Links.Branch)
	if links := &spec.Links; links.Rules2 && !isDraft && len(links.Resolves) > 0 {
		if links.Keeps, err = view.RivalsOf(links.Resolves); err != nil {
			return h, 0, err
		}
	}
	// Check the links first: a commit with too many would cost its deposit and still be void.
	if err := spec.Links.Check(); err != nil {
		return h, 0, problem.WithCode(err, problem.TooManyLinks)
	}
	c, err := newComposer(view, spec.Box, sink, limit)
	if err != nil {
		return h, 0, err
	}
	if spec.Links.Rules2 {
		if c.rules, err = view.PathRules(); err != nil {
			return h, 0, err
		}
	}
	c.shape = spec.Links
	err = c.add(spec.Edits)
	if err == nil {
		h, err = c.finish(spec.Note)
	}
	if errors.Is(err, ErrTooLarge) {
		err = problem.WithHint(fmt.Errorf("%w: this author's balance allows %d KiB", err, limit>>10),
			"commit fewer files at a time; the limit grows with the cube of the balance, which likes raise")
	}
	return h, len(c.shape.Changes), err
}

// Commit signs and stores the commit that spec describes, whose edits are relative to view. If the author
// cannot pay, or has proposals waiting, it is stored as a proposal and paid is false. On a private branch
// it stays in this copy, unpaid.
func Commit(
	tx *repo.Tx, author objects.Signer, view *query.View, spec CommitSpec,
) (op *objects.Operation, paid bool, err error) {
	if branch, err := query.FindPrivate(tx.Snapshot, spec.Links.Branch); err != nil {
		return nil, false, err
	} else if branch != nil {
		op, err := commitPrivately(tx, author, view, spec, branch)
		return op, false, err
	}
	pending, err := query.Pending(tx.Snapshot, author.Key())
	if err != nil {
		return nil, false, err
	}
	request := "someone with reps for a like"
	if tx.UnderRules2() {
		request = "a trusted key to accept them, or " + request
	}
	tops, paid, limit, err := commitLimits(tx.Snapshot, author.Key(), pending,
		"push them, and ask "+request+"; your changes stay in the working tree")
	if err != nil {
		return nil, false, err
	}
	sealing, err := chooseSealing(tx.Snapshot, author)
	if err != nil {
		return nil, false, err
	}
	spec.Box, spec.Links.Rules2 = sealing.box, tx.UnderRules2() // view may be from before the upgrade
	content := objectio.Memory{}
	var sink objectio.Sink = content
	if paid {
		sink = tx
	}
	header, _, err := Compose(view, spec, sink, limit)
	if err == nil && spec.Approve != nil {
		err = spec.Approve()
	}
	if err == nil {
		err = sealing.publish(tx, author)
	}
	if err != nil {
		return nil, false, err
	}
	header.Parents = Parents(tx.Snapshot, tops...)
	if !paid {
		markProposal(tx.Snapshot, &header)
	}
	if op, err = sign(tx, header, author); err != nil {
		return nil, false, err
	}
	if paid {
		return op, true, tx.AddOwn(op)
	}
	bag, err := tx.BagWriter(proposals.SourceOwn)
	if err == nil {
		err = tx.Flush() // Its sequence number must never be used again.
	}
	if err == nil {
		err = bag.Add(op, content)
	}
	return op, false, err
}
