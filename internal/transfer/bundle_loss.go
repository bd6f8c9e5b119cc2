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

// OnlyIn returns the operations and proposals that a bundle holds and this copy
// lacks, or lacks the text of. It leaves out what was given up here on purpose:
// hidden text, and what was dropped, evicted or redated.
func OnlyIn(ctx context.Context, s *repo.Snapshot, bundle io.ReaderAt) ([]objects.ID, error) {
	bagged, err := s.Bag.All()
	if err != nil {
		return nil, err
	}
	wanted, err := s.WantedTexts()
	if err != nil {
		return nil, err
	}
	inBag := lists.Set(lists.Map(bagged, func(p *proposals.Proposal) objects.ID { return p.ID }))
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
	newer := lists.Map(bagged, func(p *proposals.Proposal) *objects.Operation { return p.Operation })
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

// notRedated returns those of old that none of newer is the redated form of. It
// goes by their content, since gc forgets the old ones, and a clone never had them.
func notRedated(old, newer []*objects.Operation) (rest []objects.ID) {
	essence := func(h objects.Header) string {
		h.Time, h.Replica, h.Sequence, h.Shape, h.Size = 0, objects.Replica{}, 0, objects.ID{}, 0
		return string(h.Encode())
	}
	alike := map[string][]*objects.Operation{}
	for _, op := range newer {
		key := essence(op.Header)
		alike[key] = append(alike[key], op)
	}
	renamed := authoring.Renamed{}
	for _, op := range objectio.ParentsFirst(old) {
		h := op.Header
		h.Parents, h.Target = lists.Map(h.Parents, renamed.Of), renamed.Of(h.Target)
		slices.SortFunc(h.Parents[1:], objects.ID.Compare)
		onRedated, twins := !slices.Equal(h.Parents, op.Parents), alike[essence(h)]
		// A shape changes only where it names a redated commit, which is then in its past.
		if i := slices.IndexFunc(twins, func(twin *objects.Operation) bool {
			return onRedated && twin.Time <= op.Time || twin.Shape == op.Shape && twin.Time < op.Time
		}); i >= 0 {
			renamed[op.ID] = twins[i].ID
		} else {
			rest = append(rest, op.ID)
		}
	}
	return rest
}
