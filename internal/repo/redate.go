package repo

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/objects"
	"fvc/refs"
)

// Misdated returns, parents first, the operations and own proposals that are
// dated too far ahead for a peer to take, and those built on them.
func (s *Snapshot) Misdated() ([]*Proposal, error) {
	horizon := s.repo.now() + s.Genesis().Rules.ClockSlack
	var found []*Proposal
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
			found, ahead[e.ID], positions[position] = append(found, &Proposal{Operation: op}), true, true
		}
	}
	own, err := s.proposals(func(e bagEntry) bool { return e.source == SourceOwn })
	for _, p := range own {
		if p.Time > horizon || slices.ContainsFunc(p.Parents, func(id objects.ID) bool { return ahead[id] }) {
			found, ahead[p.ID] = append(found, p), true
		}
	}
	return found, err
}

// Takers returns the remotes that have taken any of misdated, and would bring it back.
func (r *Repo) Takers(misdated []*Proposal) ([]refs.Remote, error) {
	remotes, err := r.Remotes()
	return slices.DeleteFunc(remotes, func(peer refs.Remote) bool {
		return !slices.ContainsFunc(misdated, func(p *Proposal) bool { return slices.Contains(peer.Heads, p.ID) })
	}), err
}

// Redate signs anew all that Misdated returns, with the same content and the same
// spacing in time, so that the last is dated now. It returns each new id under
// the old one, and touches no file.
//
// The replica takes a new id: its statements may have named the old operations,
// and one that dropped them would be evidence against it.
func (tx *Tx) Redate(signers []objects.Signer) (map[objects.ID]objects.ID, error) {
	old, err := tx.Misdated()
	if err != nil || len(old) == 0 {
		return nil, err
	}
	box, err := tx.Box()
	hasContent := func(p *Proposal) bool { return !p.Shape.IsZero() || !p.Text.IsZero() }
	if err != nil && slices.ContainsFunc(old, hasContent) { // A vote has nothing to seal.
		return nil, err
	}
	if err := tx.requireRedatable(old, signers); err != nil {
		return nil, err
	}
	if err := tx.RenewNode(); err != nil {
		return nil, err
	}
	r := redating{Tx: tx, box: box, renamed: map[objects.ID]objects.ID{}, content: history.Memory{}}
	if err := r.sign(old, signers); err != nil {
		return nil, err
	}
	undone, err := tx.undone()
	if err != nil {
		return nil, err
	}
	if err := r.stageProposals(undone); err != nil {
		return nil, err
	}
	if err := r.replace(old); err != nil {
		return nil, err
	}
	for _, p := range old {
		if undone = append(undone, p.ID); p.Content != nil {
			tx.dropProposal(p.ID)
		}
	}
	return r.renamed, errors.Join(tx.setUndone(undone), r.renameInRecords())
}

func (tx *Tx) requireRedatable(old []*Proposal, signers []objects.Signer) error {
	var ids []objects.ID
	for _, p := range old {
		if ids = append(ids, p.ID); signerFor(signers, p.Author) == nil {
			return problem.WithHint(fmt.Errorf("%s, of %s, is by %s, whose key is not here", p.ID.Short(), date(p.Time), p.Author.Short()),
				"nothing was changed; the clock says %s, and is probably behind: set it", date(tx.repo.now()))
		}
	}
	return tx.requireNoProposalOn(ids...)
}

func signerFor(signers []objects.Signer, key objects.Key) objects.Signer {
	if i := slices.IndexFunc(signers, func(s objects.Signer) bool { return s.Key() == key }); i >= 0 {
		return signers[i]
	}
	return nil
}

type redating struct {
	*Tx
	box            *seal.Box
	renamed        map[objects.ID]objects.ID
	ops, proposals []*objects.Operation
	content        history.Memory // the new shapes, and all that proposals point to
}

func (r *redating) rename(id objects.ID) objects.ID {
	if renamed, ok := r.renamed[id]; ok {
		return renamed
	}
	return id
}

func (r *redating) sign(old []*Proposal, signers []objects.Signer) error {
	now, latest := r.repo.now(), int64(0)
	for _, p := range old {
		latest = max(latest, p.Time)
	}
	for _, p := range old {
		maps.Copy(r.content, p.Content)
		h := p.Header
		if h.Time > now {
			h.Time = max(0, h.Time-(latest-now))
		}
		h.Parents, h.Target = lists.Map(h.Parents, r.rename), r.rename(h.Target)
		slices.SortFunc(h.Parents[1:], objects.ID.Compare)
		if err := r.renameInShape(&h); err != nil {
			return err
		}
		op, err := r.signAsDated(h, signerFor(signers, p.Author))
		if err != nil {
			return err
		}
		if r.renamed[p.ID] = op.ID; p.Content == nil {
			r.ops = append(r.ops, op)
		} else {
			r.proposals = append(r.proposals, op)
		}
	}
	return nil
}

// renameInShape follows the commits that a shape names. Its lines need nothing:
// their identities come from their content.
func (r *redating) renameInShape(h *objects.Header) error {
	if h.Kind != objects.KindCommit {
		return nil
	}
	shape, err := r.Trial(r.content).Shape(&objects.Operation{Header: *h})
	if shape == nil {
		return err
	}
	shape.Fork, shape.Merges, shape.Resolves = r.rename(shape.Fork), lists.Map(shape.Merges, r.rename), lists.Map(shape.Resolves, r.rename)
	h.Shape, err = r.content.Put(objects.ClassShape, r.box.Seal(shape.Encode()))
	return err
}

// stageProposals puts the new ones in the bag, where they count as undone until
// the transaction ends. So a crash leaves either all the old or all the new.
func (r *redating) stageProposals(undone []objects.ID) error {
	if len(r.proposals) == 0 {
		return nil
	}
	if err := errors.Join(r.setUndone(slices.Concat(undone, lists.Map(r.proposals, operationID))), r.Checkpoint()); err != nil {
		return err
	}
	keeper, err := r.keeper(SourceOwn)
	for i := 0; i < len(r.proposals) && err == nil; i++ {
		err = keeper.add(r.proposals[i], history.Join(r.content, r.Store))
	}
	return err
}

// replace takes the old operations out of the set, and admits the new ones.
func (r *redating) replace(old []*Proposal) error {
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
		if r.rename(e.ID) == e.ID {
			op, err := r.Operation(e.ID)
			if kept = append(kept, op); err != nil {
				return err
			}
		}
	}
	if err := r.Rewind(refs.Frontier{Tip: first.ID, Heads: []objects.ID{first.ID}}); err != nil {
		return err
	}
	if _, err := r.Add(kept...); err != nil {
		return err
	}
	content := history.Join(r.content, r.Store)
	a, err := r.Admit(r.ops, content, r.repo.now())
	if err != nil {
		return err
	}
	if len(a.Admitted) < len(r.ops) {
		return problem.WithHint(errors.New("without the time that the wrong clock gave them, their authors cannot pay for these operations"),
			"nothing was changed; try again once your deposits are back, or copy your files into a new clone")
	}
	for _, op := range a.Admitted {
		if err := r.keep(op, content); err != nil {
			return err
		}
	}
	r.Adopt(a.Result)
	return nil
}

func (r *redating) renameInRecords() error {
	rename := func(o *Outlook) {
		o.Fork, o.At, o.Frontier.Tip = r.rename(o.Fork), r.rename(o.At), r.rename(o.Frontier.Tip)
		o.Frontier.Heads, o.Proposals, o.Without = lists.Map(o.Frontier.Heads, r.rename), lists.Map(o.Proposals, r.rename), lists.Map(o.Without, r.rename)
		slices.SortFunc(o.Frontier.Heads, objects.ID.Compare)
	}
	stashes, err := r.Stashes()
	for i := range stashes {
		rename(&stashes[i].base)
	}
	if err := errors.Join(err, r.setStashes(stashes)); err != nil {
		return err
	}
	state, err := r.workState()
	if errors.Is(err, ErrBare) {
		return nil
	} else if err != nil {
		return err
	}
	if rename(&state.base); state.next != nil {
		rename(state.next)
	}
	if state.resolution != nil {
		state.resolution.Commits = lists.Map(state.resolution.Commits, r.rename)
	}
	return r.SetRecord(workRecord, state.encode())
}
