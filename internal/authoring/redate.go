package authoring

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
)

// Misdated returns, parents first, the operations and own proposals that are dated too far in the future
// for a peer to admit, and those built on them. Only the proposals have Content.
func Misdated(s *repo.Snapshot) ([]*proposals.Proposal, error) {
	horizon := s.Repo.Now() + s.Genesis().Rules.ClockSlack
	var found []*proposals.Proposal
	ahead, positions := map[objects.ID]bool{}, map[int]bool{}
	for position := 1; position < s.Len(); position++ {
		e, err := s.Entry(position)
		if err != nil {
			return nil, err
		}
		if e.Time > horizon || slices.ContainsFunc(e.Parents, func(parent int) bool { return positions[parent] }) {
			op, err := s.Operation(e.ID)
			if err != nil {
				return nil, err
			}
			found, ahead[e.ID], positions[position] = append(found, &proposals.Proposal{Operation: op}), true, true
		}
	}
	own, err := s.Bag.From(proposals.SourceOwn)
	for _, p := range own {
		if p.Time > horizon || slices.ContainsFunc(p.Parents, func(id objects.ID) bool { return ahead[id] }) {
			found, ahead[p.ID] = append(found, p), true
		}
	}
	return found, err
}

// Redate signs anew all that Misdated returns, with the same content and the same
// spacing in time, so that the last is dated now. It returns each new id under
// the old one, and touches no file.
//
// The replica takes a new id: its statements may have named the old operations,
// and one that dropped them would be evidence against it.
func Redate(tx *repo.Tx, signers []objects.Signer) (Renamed, error) {
	old, err := Misdated(tx.Snapshot)
	if err != nil || len(old) == 0 {
		return nil, err
	}
	err = tx.RequireUnsealed()
	hasContent := func(p *proposals.Proposal) bool { return !p.Shape.IsZero() || !p.Text.IsZero() }
	if err != nil && slices.ContainsFunc(old, hasContent) { // A vote has nothing to seal.
		return nil, err
	}
	if err := requireRedatable(tx, old, signers); err != nil {
		return nil, err
	}
	if err := tx.RenewNode(); err != nil {
		return nil, err
	}
	r := redater{Tx: tx, renamed: Renamed{}, content: objectio.Memory{}}
	if err := r.sign(old, signers); err != nil {
		return nil, err
	}
	if err := r.carryDeclines(old, signers); err != nil {
		return nil, err
	}
	undone, err := tx.Undone()
	if err != nil {
		return nil, err
	}
	if err := stageProposals(tx, undone, r.proposals, objectio.Join(r.content, tx.Store)); err != nil {
		return nil, err
	}
	if err := r.replace(old); err != nil {
		return nil, err
	}
	for _, p := range old {
		undone = append(undone, p.ID)
		if p.Content != nil {
			tx.DropProposal(p.ID)
		}
	}
	return r.renamed, errors.Join(tx.SetUndone(undone), r.renamed.inRecords(tx))
}

func requireRedatable(tx *repo.Tx, old []*proposals.Proposal, signers []objects.Signer) error {
	var ids []objects.ID
	for _, p := range old {
		ids = append(ids, p.ID)
		if signerFor(signers, p.Author) == nil {
			return problem.WithHint(
				fmt.Errorf("%s, of %s, is by %s, whose key is not here", p.ID.Short(), formatDate(p.Time),
					p.Author.Short()),
				"nothing was changed; the clock says %s, and is probably behind: set it", formatDate(tx.Repo.Now()))
		}
	}
	return requireNoProposalOn(tx, ids...)
}

func signerFor(signers []objects.Signer, key objects.Key) objects.Signer {
	if i := slices.IndexFunc(signers, func(s objects.Signer) bool { return s.Key() == key }); i >= 0 {
		return signers[i]
	}
	return nil
}

// redater holds the state of one call of Redate.
type redater struct {
	*repo.Tx
	renamed        Renamed
	ops, proposals []*objects.Operation
	content        objectio.Memory // the new shapes, and all that proposals point to
}

// sign signs a copy of each old operation, with an earlier time and with references to the other copies.
func (r *redater) sign(old []*proposals.Proposal, signers []objects.Signer) error {
	now, latest := r.Repo.Now(), int64(0)
	for _, p := range old {
		latest = max(latest, p.Time)
	}
	for _, p := range old {
		maps.Copy(r.content, p.Content)
		h := p.Header
		if h.Time > now {
			h.Time = max(0, h.Time-(latest-now))
		}
		h.Parents, h.Target = lists.Map(h.Parents, r.renamed.Of), r.renamed.Of(h.Target)
		slices.SortFunc(h.Parents[1:], objects.ID.Compare)
		if h.Kind == objects.KindAccept {
			h.Accepted = slices.SortedFunc(slices.Values(lists.Map(h.Accepted, r.renamed.Of)), objects.ID.Compare)
		}
		if err := r.renameInShape(&h); err != nil {
			return err
		}
		op, err := r.Sign(h, signerFor(signers, p.Author))
		if err != nil {
			return err
		}
		r.renamed[p.ID] = op.ID
		if p.Content == nil {
			r.ops = append(r.ops, op)
		} else {
			r.proposals = append(r.proposals, op)
		}
	}
	return nil
}

// renameInShape updates the ids of the commits that h's shape refers to. The ids of lines stay valid,
// because they are derived from content.
func (r *redater) renameInShape(h *objects.Header) error {
	if h.Kind != objects.KindCommit {
		return nil
	}
	shape, err := r.Trial(r.content).Shape(&objects.Operation{Header: *h})
	if shape == nil {
		return err
	}
	r.renamed.inShape(shape)
	stored, err := objectio.Join(r.content, r.Store).Get(objects.ClassShape, h.Shape)
	if err != nil {
		return err
	}
	_, box := r.Ring().OpenWithBox(stored) // A newer secret's operation may not be in this commit's past.
	h.Shape, err = r.content.Put(objects.ClassShape, box.Seal(shape.Encode()))
	return err
}

// carryDeclines has their authors decline the copies of declined commits, which would otherwise be back in
// the queue under their new ids.
func (r *redater) carryDeclines(old []*proposals.Proposal, signers []objects.Signer) error {
	for _, p := range old {
		decline, err := query.DeclineOf(r.Snapshot, p.ID)
		if err != nil {
			return err
		} else if decline == nil || !decline.Needs.IsZero() {
			continue
		}
		reason := decline.Reason
		if !decline.Own {
			reason = fmt.Sprintf("%s declined it as %s. %s", decline.By.Short(), p.ID.Short(), reason)
		}
		m, err := prepareRemark(r.Snapshot, objects.Remark{
			Kind: objects.RemarkDecline, Author: p.Author, Subjects: []objects.ID{r.renamed[p.ID]},
			Body: []byte(strings.TrimSpace(reason)),
		})
		if err != nil {
			return err
		}
		if err := SubmitOwnRemark(r.Tx, m, signerFor(signers, p.Author)); err != nil {
			return err
		}
	}
	return nil
}

// stageProposals puts the new proposals in the bag, but first marks them as undone, so that they stay
// invisible until the transaction ends. A crash thus leaves either all the old proposals or all the new.
func stageProposals(tx *repo.Tx, undone []objects.ID, ops []*objects.Operation, content objectio.Source) error {
	if len(ops) == 0 {
		return nil
	}
	if err := errors.Join(tx.SetUndone(slices.Concat(undone, lists.Map(ops, repo.OperationID))),
		tx.Flush()); err != nil {
		return err
	}
	bag, err := tx.BagWriter(proposals.SourceOwn)
	for i := 0; i < len(ops) && err == nil; i++ {
		err = bag.Add(ops[i], content)
	}
	return err
}

// replace takes the old operations out of the set, and admits the new ones.
func (r *redater) replace(old []*proposals.Proposal) error {
	if len(r.ops) == 0 {
		return nil
	}
	first, err := r.Find(old[0].ID)
	for err == nil && (first.ID == old[0].ID || !first.Trunk) {
		first, err = r.Entry(first.Parents[0])
	}
	if err != nil {
		return err
	}
	later, err := r.Missing([]objects.ID{first.ID})
	if err != nil {
		return err
	}
	var kept []*objects.Operation
	for _, e := range later {
		if r.renamed.Of(e.ID) == e.ID {
			op, err := r.Operation(e.ID)
			kept = append(kept, op)
			if err != nil {
				return err
			}
		}
	}
	if err := r.History().Rewind(refs.Frontier{Tip: first.ID, Heads: []objects.ID{first.ID}}); err != nil {
		return err
	}
	if _, err := r.History().Add(kept...); err != nil {
		return err
	}
	content := objectio.Join(r.content, r.Store)
	a, err := admission.Admit(r.Reader, r.ops, content, r.Repo.Now())
	if err != nil {
		return err
	}
	if len(a.Admitted) < len(r.ops) {
		return problem.WithHint(errors.New("without the time that the wrong clock gave them, "+
			"their authors cannot pay for these operations"),
			"nothing was changed; try again once your deposits are back, or copy your files into a new clone")
	}
	for _, op := range a.Admitted {
		if err := r.PutOperation(op, content); err != nil {
			return err
		}
	}
	r.History().Adopt(a.History)
	return nil
}
