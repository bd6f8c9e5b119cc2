package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// Published says what became of the commits of a private branch.
type Published struct {
	Renamed  Renamed
	Paid     []objects.ID // the new ids of those that joined the set, oldest first
	Proposed []objects.ID // those of the rest, which wait as proposals
}

// Publish makes a private branch a shared one. Its commits are signed anew, as if they were written now: with
// this replica's next sequence numbers, on the present heads, and sealed with the current secret. So no peer
// can tell that they were ever private, and the old ones never leave this copy. With mustPay it fails unless
// signer can pay for them all. It touches no file.
func Publish(tx *repo.Tx, signer objects.Signer, branch *query.PrivateBranch, mustPay bool) (*Published, error) {
	p := &publisher{Tx: tx, signer: signer, Published: Published{Renamed: Renamed{}}}
	if len(branch.Commits) > 0 {
		if err := p.signAll(branch.Commits); err != nil {
			return nil, err
		}
	}
	if mustPay && len(p.staged) > 0 {
		return nil, problem.WithCode(fmt.Errorf("%w for the %d commits of the private branch %q",
			ErrCannotPay, len(branch.Commits), branch.Name), problem.PublishUnpaid)
	}
	paid, proposed := branch.IDs()[:len(p.Paid)], branch.IDs()[len(p.Paid):]
	if err := p.retire(paid); err != nil {
		return nil, err
	}
	if err := p.addProposals(); err != nil {
		return nil, err
	}
	return &p.Published, errors.Join(p.retire(proposed), endPrivacy(tx, branch.Name))
}

// publisher holds the state of one call of Publish.
type publisher struct {
	*repo.Tx
	Published
	signer objects.Signer
	staged []*proposals.Proposal // the new proposals, which are not in the bag yet
}

// signAll signs a copy of each commit, and adds to the set those that are paid for. These come first.
func (p *publisher) signAll(commits []*proposals.Proposal) error {
	if _, err := PayProposals(p.Tx, p.signer); err != nil {
		return err
	}
	box, err := BoxFor(p.Tx, p.signer)
	if err != nil {
		return err
	}
	pending, err := query.Pending(p.Snapshot, p.signer.Key())
	if err != nil {
		return err
	}
	for _, old := range commits {
		tops, paid, limit, err := commitLimits(p.Snapshot, p.signer.Key(), slices.Concat(pending, p.staged),
			"nothing was published; ask someone for reps or for their trust")
		if err != nil {
			return err
		}
		content := objectio.Memory{}
		var sink objectio.Sink = content
		if paid {
			sink = p.Tx
		}
		header, err := p.copyContent(old, box, sink, limit)
		if errors.Is(err, ErrTooLarge) {
			err = problem.WithHint(fmt.Errorf("%s: %w: this author's balance allows %d KiB", old.ID.Short(), err,
				limit>>10), "nothing was published; the limit grows with the balance, which likes raise")
		}
		if err != nil {
			return err
		}
		header.Parents = Parents(p.Snapshot, tops...)
		if !paid {
			markProposal(p.Snapshot, &header)
		}
		op, err := sign(p.Tx, header, p.signer)
		if err != nil {
			return err
		}
		p.Renamed[old.ID] = op.ID
		if !paid {
			p.Proposed = append(p.Proposed, op.ID)
			p.staged = append(p.staged, &proposals.Proposal{Operation: op, Content: content})
			continue
		}
		p.Paid = append(p.Paid, op.ID)
		if err := p.AddOwn(op); err != nil {
			return err
		}
	}
	return nil
}

// copyContent stores a commit's shape and text in sink, sealed with box, and returns a header for them. The ids
// of its lines stay valid, because they are derived from content.
func (p *publisher) copyContent(
	old *proposals.Proposal, box *seal.Box, sink objectio.Sink, limit int64,
) (h objects.Header, err error) {
	d, err := query.Describe(p.Snapshot, old.ID)
	if err != nil {
		return h, err
	}
	shape, err := p.Trial(old.Content).Shape(old.Operation)
	if err != nil {
		return h, err
	}
	p.Renamed.inShape(shape)
	encoded, err := old.Content.Get(objects.ClassText, old.Text)
	if err != nil {
		return h, err
	}
	text, err := objects.DecodeText(encoded)
	if err != nil {
		return h, err
	}
	c := &composer{box: box, sink: sink, limit: limit, shape: *shape}
	for _, chunk := range text.Chunks {
		data, err := old.Content.Get(objects.ClassChunk, chunk.ID)
		if err == nil {
			err = c.putChunk(p.Ring().Open(data))
		}
		if err != nil {
			return h, err
		}
	}
	c.text.Tail = p.Ring().Open(text.Tail)
	return c.finish(d.Note)
}

// retire drops private commits, and makes the stashes and the working tree's state name their copies.
func (p *publisher) retire(ids []objects.ID) error {
	if len(ids) == 0 {
		return nil
	}
	renamed := Renamed{}
	for _, id := range ids {
		renamed[id] = p.Renamed[id]
	}
	return errors.Join(p.DropUnpublished(ids...), renamed.inRecords(p.Tx))
}

// addProposals puts the new proposals in the bag, where they show only once the transaction has ended. So after a
// crash each commit is either published or private, and never both.
func (p *publisher) addProposals() error {
	if len(p.staged) == 0 {
		return nil
	}
	undone, err := p.Undone()
	if err != nil {
		return err
	}
	ops, content := lists.Map(p.staged, func(s *proposals.Proposal) *objects.Operation { return s.Operation }),
		lists.Map(p.staged, func(s *proposals.Proposal) objectio.Source { return s.Content })
	if err := stageProposals(p.Tx, undone, ops, objectio.Join(content...)); err != nil {
		return err
	}
	return p.SetUndone(undone)
}
