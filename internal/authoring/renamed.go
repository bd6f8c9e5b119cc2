package authoring

import (
	"errors"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Renamed maps the old id of each operation that was signed anew to its new id.
type Renamed map[objects.ID]objects.ID

// Of returns an operation's new id, or the same id if it has none.
func (r Renamed) Of(id objects.ID) objects.ID {
	if renamed, ok := r[id]; ok {
		return renamed
	}
	return id
}

// inShape updates the ids of the commits that shape refers to.
func (r Renamed) inShape(shape *merge.Shape) {
	shape.Fork, shape.Keeps = r.Of(shape.Fork), lists.Map(shape.Keeps, r.Of)
	shape.Branch = r.OfBranch(shape.Branch)
	shape.Merges, shape.Resolves = lists.Map(shape.Merges, r.Of), lists.Map(shape.Resolves, r.Of)
}

func (r Renamed) inSpec(o *repo.ViewSpec) {
	o.Fork, o.At, o.Frontier.Tip = r.Of(o.Fork), r.Of(o.At), r.Of(o.Frontier.Tip)
	o.Branch, o.Frontier.Heads = r.OfBranch(o.Branch), lists.Map(o.Frontier.Heads, r.Of)
	o.Proposals, o.Without = lists.Map(o.Proposals, r.Of), lists.Map(o.Without, r.Of)
	o.Settling = lists.Map(o.Settling, r.Of)
	slices.SortFunc(o.Frontier.Heads, objects.ID.Compare)
}

// InWorkState updates the operation ids in the working copy's state.
func (r Renamed) InWorkState(state *repo.WorkState) {
	r.inSpec(&state.Base)
	if state.Next != nil {
		r.inSpec(state.Next)
	}
	if state.Resolution != nil {
		state.Resolution.Commits = lists.Map(state.Resolution.Commits, r.Of)
	}
}

// inRecords updates the operation ids in the stored stashes and state of the working copy.
func (r Renamed) inRecords(tx *repo.Tx) error {
	stashes, err := tx.Stashes()
	for i := range stashes {
		r.inSpec(&stashes[i].Base)
	}
	if err := errors.Join(err, tx.SetStashes(stashes)); err != nil {
		return err
	}
	if local, err := tx.LocalBranches(); err != nil {
		return err
	} else if len(local) > 0 {
		if err := tx.SetLocalBranches(lists.Map(local, r.OfBranch)); err != nil {
			return err
		}
	}
	state, err := tx.WorkState()
	if errors.Is(err, repo.ErrBare) {
		return nil
	} else if err != nil {
		return err
	}
	r.InWorkState(state)
	return tx.SetRecord(repo.WorkRecord, state.Encode())
}
