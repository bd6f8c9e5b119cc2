package query

import (
	"bytes"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/merge"
	"fvc/objects"
)

// mergeEffect compares the files just before and just after the turn of a merge,
// at which its drafts take theirs. A draft that loses there changes nothing. It
// returns nil for a commit that merges nothing.
func (v *View) mergeEffect(e *history.Entry, shape *merge.Shape, skip func(merge.FileID) bool) ([]Delta, error) {
	if len(shape.Merges) == 0 {
		return nil, nil
	}
	ids, err := v.mergedFiles(shape)
	if err != nil {
		return nil, err
	}
	before, after, err := v.aroundTurn(e)
	if err != nil {
		return nil, err
	}
	var deltas []Delta
	for _, id := range slices.DeleteFunc(ids, skip) {
		d, err := CompareFile(before, after, id)
		if err != nil {
			return nil, err
		}
		if d.Old.Exists() || d.New.Exists() {
			deltas = append(deltas, d)
		}
	}
	return deltas, nil
}

// mergedFiles returns, once each, the files that a merge and its drafts change.
func (v *View) mergedFiles(shape *merge.Shape) ([]merge.FileID, error) {
	ids := lists.Map(shape.Changes, merge.Change.File)
	for _, id := range shape.Merges {
		e, err := v.Find(id)
		if err != nil {
			return nil, err
		}
		if e == nil || e.Kind != objects.KindCommit { // A merge may name anything.
			continue
		}
		draft, err := v.ShapeOf(id)
		if err != nil {
			return nil, err
		}
		if draft != nil {
			ids = append(ids, lists.Map(draft.Changes, merge.Change.File)...)
		}
	}
	slices.SortFunc(ids, func(a, b merge.FileID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(ids), nil
}

// aroundTurn returns the views just before and just after a commit's turn. If it has had no turn yet, it
// is given one at the end of the order, as a like or its last endorsement would do.
func (v *View) aroundTurn(e *history.Entry) (before, after *View, err error) {
	verdict, err := v.Tree().Verdict(e.Position)
	if err != nil {
		return nil, nil, err
	}
	if verdict.Turn >= 0 {
		return &View{Reader: v.Reader, Last: verdict.Turn - 1}, &View{Reader: v.Reader, Last: verdict.Turn}, nil
	}
	op, err := v.Operation(e.ID)
	if err != nil {
		return nil, nil, err
	}
	after = EditableView(v.Trial())
	if err := after.Editable.Preview(op); err != nil {
		return nil, nil, err
	}
	return &View{Reader: v.Reader, Last: -1}, after, after.Editable.Pass(e.ID)
}
