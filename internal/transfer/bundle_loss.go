package transfer

import (
	"context"
	"io"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// OnlyIn returns what would be lost if a bundle were deleted: the operations and proposals in it that
// s lacks, or whose text s lacks. It leaves out what this replica gave up on purpose: hidden text, and
// what was dropped, evicted or redated.
func OnlyIn(ctx context.Context, s *repo.Snapshot, bundle io.ReaderAt) ([]objects.ID, error) {
	proposed, err := s.Bag.All()
	if err != nil {
		return nil, err
	}
	wanted, err := s.WantedTexts()
	if err != nil {
		return nil, err
	}
	inBag := lists.Set(lists.Map(proposed, func(p *proposals.Proposal) objects.ID { return p.ID }))
	textless, dismissed := lists.Set(lists.Map(wanted, query.EntryID)), lists.Set(s.Bag.Dismissed())
	var texts []objects.ID
	var absent []*objects.Operation
	inBundle := map[objects.ID]bool{}
	if err := remote.ScanBundle(ctx, bundle, func(op *objects.Operation, hasText bool) error {
		inBundle[op.ID] = true
		_, inSet, err := s.Position(op.ID)
		if hasText && textless[op.ID] {
			texts = append(texts, op.ID)
		} else if !inSet && !inBag[op.ID] && !dismissed[op.ID] {
			absent = append(absent, op)
		}
		return err
	}); err != nil || len(absent) == 0 {
		return texts, err
	}
	newer := lists.Map(proposed, func(p *proposals.Proposal) *objects.Operation { return p.Operation })
	entries, err := s.Missing(nil)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if !inBundle[e.ID] {
			op, err := s.Operation(e.ID)
			if err != nil {
				return nil, err
			}
			newer = append(newer, op)
		}
	}
	return append(texts, notRedated(absent, newer)...), nil
}

// notRedated returns the operations in old that have no redated version in newer. It matches them by
// their headers, because no record links the two: gc forgets the old operations, and a clone never had
// them.
func notRedated(old, newer []*objects.Operation) (rest []objects.ID) {
	// matchKey encodes the fields that redating leaves alone.
	matchKey := func(h objects.Header) string {
		h.Time, h.Replica, h.Sequence, h.Shape, h.Size = 0, objects.Replica{}, 0, objects.ID{}, 0
		return string(h.Encode())
	}
	byKey := map[string][]*objects.Operation{}
	for _, op := range newer {
		key := matchKey(op.Header)
		byKey[key] = append(byKey[key], op)
	}
	renamed := authoring.Renamed{}
	for _, op := range objectio.ParentsFirst(old) {
		h := op.Header
		h.Parents, h.Target = lists.Map(h.Parents, renamed.Of), renamed.Of(h.Target)
		h.Accepted = slices.SortedFunc(slices.Values(lists.Map(h.Accepted, renamed.Of)), objects.ID.Compare)
		slices.SortFunc(h.Parents[1:], objects.ID.Compare)
		parentRedated, candidates := !slices.Equal(h.Parents, op.Parents), byKey[matchKey(h)]
		// Redating changes a shape only where it names a redated commit, which must be an ancestor. So
		// the shapes must be equal unless a parent was redated.
		if i := slices.IndexFunc(candidates, func(candidate *objects.Operation) bool {
			return parentRedated && candidate.Time <= op.Time || candidate.Shape == op.Shape && candidate.Time < op.Time
		}); i >= 0 {
			renamed[op.ID] = candidates[i].ID
		} else {
			rest = append(rest, op.ID)
		}
	}
	return rest
}
