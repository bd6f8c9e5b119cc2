package conflicts

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// A draft settles a collision by resolving the drafts that collide, and writing their changes anew.

// BaseToSettleMain returns the view on which a commit settles the collisions with main of a branch, as
// viewer has it: all of main, with the drafts that do not collide. Its Settling is empty if none does.
func BaseToSettleMain(s *repo.Snapshot, name string, viewer objects.Key) (repo.ViewSpec, error) {
	spec, specErr := query.Present(s, repo.Location{Branch: name}, viewer)
	forecast, err := forecast.Merge(s, name, viewer)
	if err = cmp.Or(specErr, err); err != nil {
		return spec, err
	}
	if !forecast.EarlierFork.IsZero() {
		return spec, forecast.RequireWhole(name)
	}
	colliding, err := colliding(forecast, name)
	if err != nil || len(colliding) == 0 {
		return spec, err
	}
	if !s.UnderRules2() {
		return spec, problem.WithCode(
			fmt.Errorf("branch %q collides with main, and only rules 2 can settle that on the branch", spec.Branch),
			problem.SettlingNeedsRules2, spec.Branch)
	}
	branch, err := query.Open(s, spec)
	if err != nil {
		return spec, err
	}
	// A draft that has lost on the branch too is not in its files, so it needs a resolution of its own.
	shown, err := branch.Applied(colliding)
	if err != nil {
		return spec, err
	} else if id := colliding[0].ID.Short(); len(shown) == 0 {
		return spec, problem.WithCode(fmt.Errorf("%s has lost a conflict on branch %q", id, spec.Branch),
			problem.BranchHasFork, id)
	}
	spec.Settling, err = withSettled(forecast.Before, shown)
	return spec, err
}

// BaseToSettleFork is BaseToSettleMain for a fork among the drafts themselves.
func BaseToSettleFork(s *repo.Snapshot, spec repo.ViewSpec, fork *history.Fork) (repo.ViewSpec, error) {
	branch, err := query.Open(s, spec)
	if err != nil {
		return spec, err
	}
	_, brought, err := forkChanges(branch, fork)
	if err != nil {
		return spec, err
	} else if len(brought) == 0 { // No history lets it in, so it is taken as its author made it.
		brought = fork.Commits[:1]
	}
	main, err := query.Open(s, repo.ViewSpec{Frontier: spec.Frontier, Proposals: spec.Proposals, Without: spec.Without})
	if err != nil {
		return spec, err
	}
	spec.Settling, err = withSettled(main, brought)
	return spec, err
}

// FilesToSettle returns what the drafts in base.Settling do, against the files of base.
func FilesToSettle(s *repo.Snapshot, base repo.ViewSpec) ([]Contested, error) {
	if len(base.Without) > 0 {
		return nil, errSideMissing(base.Without[0])
	}
	whole := base
	whole.Settling = nil
	branch, branchErr := query.Open(s, whole)
	ours, err := query.Open(s, base)
	if err = cmp.Or(branchErr, err); err != nil {
		return nil, err
	}
	drafts := make([]*history.Entry, len(base.Settling))
	for i, id := range base.Settling {
		if drafts[i], err = branch.RequireEntry(id); err != nil {
			return nil, err
		}
	}
	lost, err := branch.FilterByVerdict(drafts, merge.Verdict.InFork)
	if err != nil {
		return nil, err
	}
	if len(lost) > 0 {
		resolver, err := resolverOfFork(s, &history.Fork{Commits: lost}, sides{branch, branch, ours, nil}, nil)
		if err != nil {
			return nil, err
		}
		return resolver.Files, nil
	}
	if drafts, err = branch.Applied(drafts); err != nil {
		return nil, err
	}
	deltas, err := changesOf(branch, drafts)
	if err != nil {
		return nil, err
	}
	return pairWithOurs(ours, deltas)
}

// colliding returns, in order, the drafts that the merge would leave out. It adds those that collide where
// they stand in the order, because the branch's files would otherwise go on differing from what lands.
func colliding(f *forecast.Result, branch string) ([]*history.Entry, error) {
	drafts, err := f.Before.DraftsOf(branch)
	if err != nil {
		return nil, err
	}
	open, _, err := f.Before.SplitSettled(drafts, nil)
	if err != nil {
		return nil, err
	}
	more, err := f.After.FilterByVerdict(open, merge.Verdict.InFork)
	if err != nil {
		return nil, err
	}
	inPlace := f.Before.EditableCopy()
	if err := inPlace.Editable.PreviewInPlace(open); err != nil {
		return nil, err
	}
	found := map[int]bool{}
	for {
		for _, e := range more {
			found[e.Position] = true
		}
		if err := inPlace.Editable.KeepAside(more); err != nil {
			return nil, err
		}
		contending, err := contending(f.Before, inPlace)
		if err != nil {
			return nil, err
		}
		more = slices.DeleteFunc(slices.Clone(open), func(e *history.Entry) bool {
			return found[e.Position] || !contending[e.Position]
		})
		if len(more) == 0 {
			return slices.DeleteFunc(open, func(e *history.Entry) bool { return !found[e.Position] }), nil
		}
	}
}

// contending returns the positions of the drafts of v that lose in changed, and of the commits to which an
// applied commit of v loses there.
func contending(v *query.View, changed *query.View) (map[int]bool, error) {
	losers, err := changed.Losers()
	found := map[int]bool{}
	for _, e := range losers {
		before, err := v.Tree().Verdict(e.Position)
		if err != nil {
			return nil, err
		}
		after, err := changed.Tree().Verdict(e.Position)
		if err != nil {
			return nil, err
		}
		if before.State == merge.Draft {
			found[e.Position] = true
		} else if before.State == merge.Applied && after.State == merge.Lost {
			found[after.Cause] = true
		}
	}
	return found, err
}

// changesOf returns what some applied commits of v do, as the difference from v without them.
func changesOf(v *query.View, commits []*history.Entry) ([]query.Delta, error) {
	// Losers could apply once commits are out of the way, and so could what a loser has resolved.
	losers, losersErr := v.Losers()
	resolved, err := resolved(v)
	if err = cmp.Or(losersErr, err); err != nil {
		return nil, err
	}
	without := v.EditableCopy()
	if err := without.Editable.KeepAside(slices.Concat(commits, losers, resolved)); err != nil {
		return nil, err
	}
	changed := map[merge.FileID]bool{}
	for _, e := range commits {
		shape, err := v.ShapeOf(e.ID)
		if err != nil {
			return nil, err
		}
		for _, change := range shape.Changes {
			changed[change.File()] = true
		}
	}
	deltas, err := query.Compare(without, v)
	if err != nil {
		return nil, err
	}
	deltas = slices.DeleteFunc(deltas, func(d query.Delta) bool { return !changed[d.FileID()] })
	return correctEvicted(deltas, v, without, v, commits)
}

// withSettled returns drafts, followed by those that they resolve and that v, a view of main, has not merged. Whatever
// replaces the first must close those too, or they would apply again.
func withSettled(v *query.View, drafts []*history.Entry) ([]objects.ID, error) {
	sources, err := withResolved(v, drafts...)
	if err != nil {
		return nil, err
	}
	isDraft := func(verdict merge.Verdict) bool { return verdict.State == merge.Draft }
	carried, err := v.FilterByVerdict(sources[len(drafts):], isDraft)
	return lists.Map(slices.Concat(drafts, carried), query.EntryID), err
}

// SettledMeanwhile reports whether one of some drafts, which a commit is about to settle, has since been
// merged, closed, or settled by another commit.
func SettledMeanwhile(s *repo.Snapshot, branch string, drafts []objects.ID) (bool, error) {
	main, own := query.Main(s), lists.Set(drafts)
	all, err := main.DraftsOf(branch)
	if err != nil {
		return false, err
	}
	others := slices.DeleteFunc(slices.Clone(all), func(e *history.Entry) bool { return own[e.ID] })
	named, err := withResolved(main, others...)
	if err != nil || slices.ContainsFunc(named, func(e *history.Entry) bool { return own[e.ID] }) {
		return err == nil, err
	}
	for _, id := range drafts {
		position, known, err := main.Position(id)
		if err != nil {
			return false, err
		} else if !known { // It is still a proposal.
			continue
		}
		if verdict, err := main.Tree().Verdict(position); err != nil || verdict.Turn >= 0 {
			return err == nil, err
		}
	}
	return false, nil
}
