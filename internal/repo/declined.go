package repo

import (
	"cmp"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/remarks"
	"fvc/merge"
	"fvc/objects"
)

// Decline says why a proposal or a blocked commit is out of the queue.
type Decline struct {
	Remark *remarks.Entry // the decline that counts
	// Needs is zero if Remark names the commit itself. Otherwise it is the commit that Remark names,
	// without which this one cannot apply.
	Needs objects.ID
	// Own says that the commit's author declined it.
	Own bool
}

// declinedMemo is a result of Declined, with all that it depends on.
type declinedMemo struct {
	index *remarks.Index
	heads []objects.ID
	bag   []objects.ID

	declined map[objects.ID]Decline
	headers  []*objects.Operation // of the bag, parents first, if any decline names what waits
}

// Declined returns the proposals and blocked commits that are declined, or need one that is. A commit
// that has applied is never among them, so an accept overrides a decline. The caller must not change
// the result.
func (s *Snapshot) Declined() (map[objects.ID]Decline, error) {
	memo, err := s.loadDeclined()
	if err != nil {
		return nil, err
	}
	return memo.declined, nil
}

func (s *Snapshot) loadDeclined() (*declinedMemo, error) {
	if !s.UnderRules2() {
		return &declinedMemo{}, nil
	}
	index, err := s.RemarkIndex()
	if err != nil || len(index.Entries) == 0 {
		return &declinedMemo{}, err
	}
	bag, err := s.Bag.IDs()
	if err != nil {
		return nil, err
	}
	memo := s.declined.Load()
	if memo != nil && memo.index == index && slices.Equal(memo.heads, s.Heads()) && slices.Equal(memo.bag, bag) {
		return memo, nil
	}
	memo = &declinedMemo{index: index, heads: s.Heads(), bag: bag}
	if err := s.findDeclined(memo); err != nil {
		return nil, err
	}
	s.declined.Store(memo)
	return memo, nil
}

// findDeclined fills in the results of memo.
func (s *Snapshot) findDeclined(memo *declinedMemo) error {
	blocked, err := s.Blocked()
	if err != nil {
		return err
	}
	blocked = slices.DeleteFunc(blocked, func(e *history.Entry) bool { return e.Hidden })
	isNamed := func(id objects.ID) bool { return len(memo.index.About(id, objects.RemarkDecline)) > 0 }
	if !slices.ContainsFunc(memo.bag, isNamed) &&
		!slices.ContainsFunc(blocked, func(e *history.Entry) bool { return isNamed(e.ID) }) {
		return nil
	}
	bagged, err := s.Bag.All()
	if err != nil {
		return err
	}
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	declined, affected := map[objects.ID]Decline{}, map[objects.Key]bool{}
	waiting := map[objects.Key][]objects.ID{} // by account, parents first
	note := func(id objects.ID, author objects.Key) {
		account := ledger.AccountOf(author)
		if e := memo.index.DeclineOf(ledger, id, author); e != nil {
			declined[id], affected[account] = Decline{Remark: e, Own: ledger.AccountOf(e.Author) == account}, true
		}
		waiting[account] = append(waiting[account], id)
	}
	// Authors see their own commits that are under review, and build on them. Those can no longer be declined.
	underReview, err := s.openReviews()
	if err != nil {
		return err
	}
	inSet, paid := slices.Concat(blocked, underReview), map[objects.ID]bool{}
	slices.SortFunc(inSet, func(a, b *history.Entry) int { return a.Position - b.Position })
	for _, e := range inSet {
		if e.PaidAt < 0 {
			note(e.ID, e.Author)
		} else {
			paid[e.ID], waiting[e.Author] = true, append(waiting[e.Author], e.ID)
		}
	}
	byID := make(map[objects.ID]*proposals.Proposal, len(bagged))
	for _, p := range bagged {
		note(p.ID, p.Author)
		byID[p.ID], memo.headers = p, append(memo.headers, p.Operation)
	}
	for account := range affected {
		if err := s.declineDependents(waiting[account], paid, byID, declined); err != nil {
			return err
		}
	}
	memo.declined = declined
	return nil
}

// openReviews returns the commits that are paid for, are not hidden, and may still pass their review.
func (s *Snapshot) openReviews() ([]*history.Entry, error) {
	reviewed, err := s.Reviewed()
	if err != nil {
		return nil, err
	}
	clock, err := s.Clock()
	isOut := func(e *history.Entry) bool { return e.PaidAt < 0 || e.Hidden || !e.Review.Open(clock) }
	return slices.DeleteFunc(reviewed, isOut), err
}

// declineDependents adds to declined those of one author's waiting commits that cannot do without a
// declined one. commits are parents first. Those in paid only stand under the others.
func (s *Snapshot) declineDependents(
	commits []objects.ID, paid map[objects.ID]bool, bag map[objects.ID]*proposals.Proposal,
	declined map[objects.ID]Decline,
) (err error) {
	isDeclined := func(id objects.ID) bool { return declined[id].Remark != nil }
	declineWith := func(id, needed objects.ID) {
		cause := declined[needed]
		cause.Needs = cmp.Or(cause.Needs, needed)
		declined[id] = cause
	}
	content, ops := objectio.Memory{}, make([]*objects.Operation, len(commits))
	beneath := map[objects.ID]objects.ID{} // for each proposal, a declined one from rules 1 under it
	for i, id := range commits {
		if p := bag[id]; p != nil {
			ops[i] = p.Operation
			maps.Copy(content, p.Content)
		} else if ops[i], err = s.Operation(id); err != nil {
			return err
		}
		// A proposal from before the upgrade may pay for itself once it is brought in beneath another.
		for _, parent := range ops[i].Parents {
			if under := bag[parent]; under != nil && !under.Proposed && isDeclined(parent) {
				beneath[id] = parent
			}
			beneath[id] = cmp.Or(beneath[id], beneath[parent])
		}
		if !isDeclined(id) && !beneath[id].IsZero() {
			declineWith(id, beneath[id])
		}
	}
	if !slices.ContainsFunc(commits, func(id objects.ID) bool { return !isDeclined(id) && !paid[id] }) {
		return nil
	}
	dependents, err := s.Trial(content).Dependents(ops, isDeclined)
	if err != nil || len(dependents) == 0 {
		return err
	}
	// A commit that was written after the decline can seem to need a proposal that its author no longer saw,
	// as when it makes the same file again. It lives if it applies in the files that they did see.
	seen := s.Trial(content)
	for _, op := range ops {
		if isDeclined(op.ID) {
			if bag[op.ID] != nil {
				continue
			}
			if err := previewAside(seen, op); err != nil { // Left unpaid, it would be built through.
				return err
			}
			continue
		}
		standsAlone, err := previewApplies(seen, op, isDeclined)
		if err != nil {
			return err
		}
		needed, depends := dependents[op.ID]
		if !depends || !isDeclined(needed) || paid[op.ID] {
			continue
		}
		if bag[needed] != nil {
			// One account can have several stacks, written on different copies, and none needs another.
			standsAlone = standsAlone || !isStackedOn(op, needed, bag)
		} else if letIn, err := appliesIn(seen, needed); err != nil {
			return err
		} else if letIn { // It is declined only for a link, so op was tried on top of it.
			standsAlone = false
		}
		if !standsAlone {
			declineWith(op.ID, needed)
		}
	}
	return nil
}

// isStackedOn reports whether a proposal in the bag is among the ancestors of op.
func isStackedOn(op *objects.Operation, under objects.ID, bag map[objects.ID]*proposals.Proposal) bool {
	seen := map[objects.ID]bool{}
	for todo := slices.Clone(op.Parents); len(todo) > 0; todo = todo[1:] {
		if p := bag[todo[0]]; p != nil && !seen[p.ID] {
			seen[p.ID], todo = true, append(todo, p.Parents...)
		}
	}
	return seen[under]
}

// previewApplies previews a commit in a trial, and reports whether it applies and links to no absent commit.
func previewApplies(trial *history.History, op *objects.Operation, isAbsent func(objects.ID) bool) (bool, error) {
	if err := trial.Preview(op); err != nil {
		return false, err
	}
	shape, err := trial.Shape(op)
	if shape == nil || isAbsent(shape.Fork) ||
		slices.ContainsFunc(slices.Concat(shape.Merges, shape.Resolves), isAbsent) {
		return false, err
	}
	e, err := trial.RequireEntry(op.ID)
	if err != nil {
		return false, err
	}
	if shape.Branch != "" { // A draft applies only on its branch.
		if err := trial.PreviewInPlace([]*history.Entry{e}); err != nil {
			return false, err
		}
	}
	return appliesIn(trial, op.ID)
}

// previewAside makes a trial treat a commit as if it had lost, so that what builds on it fails too.
func previewAside(trial *history.History, op *objects.Operation) error {
	if _, err := previewApplies(trial, op, func(objects.ID) bool { return false }); err != nil {
		return err
	}
	e, err := trial.RequireEntry(op.ID)
	if err != nil {
		return err
	}
	return trial.KeepAside([]*history.Entry{e})
}

func appliesIn(trial *history.History, commit objects.ID) (bool, error) {
	e, err := trial.RequireEntry(commit)
	if err != nil {
		return false, err
	}
	verdict, err := trial.Tree().Verdict(e.Position)
	return verdict.State == merge.Applied, err
}

// Shelved returns the declined proposals that no live one is stacked on. They are offered to no peer.
// Their files stay while there is room, so that a decline can be overridden.
func (s *Snapshot) Shelved() (map[objects.ID]bool, error) {
	memo, err := s.loadDeclined()
	if err != nil {
		return nil, err
	}
	return memo.shelved(nil), nil
}

// shelved returns the declined proposals that are neither in keep, nor under one that is live or in keep.
func (m *declinedMemo) shelved(keep map[objects.ID]bool) map[objects.ID]bool {
	shelved, needed := map[objects.ID]bool{}, map[objects.ID]bool{}
	for _, op := range slices.Backward(m.headers) {
		if _, is := m.declined[op.ID]; is && !needed[op.ID] && !keep[op.ID] {
			shelved[op.ID] = true
			continue
		}
		for _, parent := range op.Parents {
			needed[parent] = true
		}
	}
	return shelved
}

// MakeRoomInBag clears the declined proposals if the bag may be too full for some new ones.
func (tx *Tx) MakeRoomInBag(arriving []*objects.Operation) error {
	bag, err := tx.Bag.IDs()
	if err != nil || len(bag)+len(arriving) <= proposals.Max {
		return err
	}
	return tx.ClearDeclined(arriving...)
}

// ClearDeclined deletes the shelved proposals, but for the user's own, and those that the working tree,
// a stash or one of above stands on.
func (tx *Tx) ClearDeclined(above ...*objects.Operation) error {
	return tx.clearShelved(func(Decline) bool { return true }, above)
}

// clearRetracted deletes the shelved proposals that their own authors have declined, since those may
// hold a secret that was committed by mistake.
func (tx *Tx) clearRetracted() error {
	return tx.clearShelved(func(d Decline) bool { return d.Own }, nil)
}

func (tx *Tx) clearShelved(want func(Decline) bool, above []*objects.Operation) error {
	memo, err := tx.loadDeclined()
	if err != nil || len(memo.declined) == 0 {
		return err
	}
	entries, err := tx.Bag.Entries()
	if err != nil {
		return err
	}
	keep, err := tx.proposalsInUse()
	if err != nil {
		return err
	}
	for _, e := range entries {
		keep[e.ID] = keep[e.ID] || e.Source == proposals.SourceOwn || !want(memo.declined[e.ID])
	}
	for _, op := range above {
		maps.Copy(keep, lists.Set(op.Parents))
	}
	for id := range memo.shelved(keep) {
		tx.DismissProposal(id)
	}
	return nil
}

// proposalsInUse returns those that the working tree or a stash shows.
func (s *Snapshot) proposalsInUse() (map[objects.ID]bool, error) {
	var shown []objects.ID
	if state, err := s.WorkState(); err == nil { // A bare repository has none.
		shown = slices.Clone(state.Base.Proposals)
		if state.Next != nil {
			shown = append(shown, state.Next.Proposals...)
		}
	}
	stashes, err := s.Stashes()
	for _, stash := range stashes {
		shown = append(shown, stash.Base.Proposals...)
	}
	return lists.Set(shown), err
}
