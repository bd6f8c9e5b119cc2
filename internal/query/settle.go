package query

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// A draft settles a collision by resolving the drafts that collide, and writing their changes anew.

// BaseToSettleMain returns the view on which a commit settles the collisions with main of a branch, as
// viewer has it: all of main, with the drafts that do not collide. Its Settling is empty if none does.
func BaseToSettleMain(s *repo.Snapshot, name string, viewer objects.Key) (repo.ViewSpec, error) {
	spec, specErr := Present(s, repo.Location{Branch: name}, viewer)
	forecast, err := ForecastMerge(s, name, viewer)
	if err = cmp.Or(specErr, err); err != nil {
		return spec, err
	}
	if !forecast.EarlierFork.IsZero() {
		return spec, forecast.RequireWhole(name)
	}
	colliding, err := forecast.colliding(name)
	if err != nil || len(colliding) == 0 {
		return spec, err
	}
	if !s.UnderRules2() {
		return spec, problem.WithCode(
			fmt.Errorf("branch %q collides with main, and only rules 2 can settle that on the branch", spec.Branch),
			problem.SettlingNeedsRules2, spec.Branch)
	}
	branch, err := Open(s, spec)
	if err != nil {
		return spec, err
	}
	// A draft that has lost on the branch too is not in its files, so it needs a resolution of its own.
	shown, err := branch.applied(colliding)
	if err != nil {
		return spec, err
	} else if id := colliding[0].ID.Short(); len(shown) == 0 {
		return spec, problem.WithCode(fmt.Errorf("%s has lost a conflict on branch %q", id, spec.Branch),
			problem.BranchHasFork, id)
	}
	spec.Settling, err = forecast.Before.withSettled(shown)
	return spec, err
}

// BaseToSettleFork is BaseToSettleMain for a fork among the drafts themselves.
func BaseToSettleFork(s *repo.Snapshot, spec repo.ViewSpec, fork *history.Fork) (repo.ViewSpec, error) {
	branch, err := Open(s, spec)
	if err != nil {
		return spec, err
	}
	_, brought, err := branch.draftChanges(fork)
	if err != nil {
		return spec, err
	}
	main, err := Open(s, repo.ViewSpec{Frontier: spec.Frontier, Proposals: spec.Proposals, Without: spec.Without})
	if err != nil {
		return spec, err
	}
	spec.Settling, err = main.withSettled(brought)
	return spec, err
}

// FilesToSettle returns what the drafts in base.Settling do, against the files of base.
func FilesToSettle(s *repo.Snapshot, base repo.ViewSpec) ([]Contested, error) {
	if len(base.Without) > 0 {
		return nil, errSideMissing(base.Without[0])
	}
	whole := base
	whole.Settling = nil
	branch, branchErr := Open(s, whole)
	ours, err := Open(s, base)
	if err = cmp.Or(branchErr, err); err != nil {
		return nil, err
	}
	drafts := make([]*history.Entry, len(base.Settling))
	for i, id := range base.Settling {
		if drafts[i], err = branch.RequireEntry(id); err != nil {
			return nil, err
		}
	}
	lost, err := branch.filterByVerdict(drafts, merge.Verdict.InFork)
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
	if drafts, err = branch.applied(drafts); err != nil {
		return nil, err
	}
	deltas, err := branch.changesOf(drafts)
	if err != nil {
		return nil, err
	}
	return ours.pairWithOurs(deltas)
}

// colliding returns, in order, the drafts that the merge would leave out. It adds those that collide where
// they stand in the order, because the branch's files would otherwise go on differing from what lands.
func (f *Forecast) colliding(branch string) ([]*history.Entry, error) {
	drafts, err := f.Before.draftsOf(branch)
	if err != nil {
		return nil, err
	}
	open, _, err := f.Before.splitSettled(drafts, nil)
	if err != nil {
		return nil, err
	}
	more, err := f.After.filterByVerdict(open, merge.Verdict.InFork)
	if err != nil {
		return nil, err
	}
	inPlace := f.Before.copyToChange()
	if err := inPlace.trial.PreviewInPlace(open); err != nil {
		return nil, err
	}
	found := map[int]bool{}
	for {
		for _, e := range more {
			found[e.Position] = true
		}
		if err := inPlace.trial.KeepAside(more); err != nil {
			return nil, err
		}
		contending, err := f.Before.contending(inPlace)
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
func (v *View) contending(changed *View) (map[int]bool, error) {
	losers, err := changed.losers()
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
func (v *View) changesOf(commits []*history.Entry) ([]Delta, error) {
	// Losers could apply once commits are out of the way, and so could what a loser has resolved.
	losers, losersErr := v.losers()
	resolved, err := v.resolved()
	if err = cmp.Or(losersErr, err); err != nil {
		return nil, err
	}
	without := v.copyToChange()
	if err := without.trial.KeepAside(slices.Concat(commits, losers, resolved)); err != nil {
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
	deltas, err := Compare(without, v)
	if err != nil {
		return nil, err
	}
	deltas = slices.DeleteFunc(deltas, func(d Delta) bool { return !changed[d.FileID()] })
	return correctEvicted(deltas, without, v, commits)
}

// withSettled returns drafts, followed by those that they resolve and that v, a view of main, has not merged. Whatever
// replaces the first must close those too, or they would apply again.
func (v *View) withSettled(drafts []*history.Entry) ([]objects.ID, error) {
	sources, err := v.withResolved(drafts...)
	if err != nil {
		return nil, err
	}
	isDraft := func(verdict merge.Verdict) bool { return verdict.State == merge.Draft }
	carried, err := v.filterByVerdict(sources[len(drafts):], isDraft)
	return lists.Map(slices.Concat(drafts, carried), EntryID), err
}

// splitSettled parts the drafts of a branch into those that are still open, and those that another of them
// resolves or that are in settling.
func (v *View) splitSettled(drafts []*history.Entry, settling []objects.ID) (open, closed []*history.Entry, err error) {
	isClosed := lists.Set(settling)
	for i := 0; i < len(drafts) && v.UnderRules2(); i++ {
		shape, err := v.ShapeOf(drafts[i].ID)
		if err != nil {
			return nil, nil, err
		}
		for j := 0; shape != nil && shape.Branch != "" && j < len(shape.Resolves); j++ {
			isClosed[shape.Resolves[j]] = true
		}
	}
	for _, e := range drafts {
		if isClosed[e.ID] {
			closed = append(closed, e)
		} else {
			open = append(open, e)
		}
	}
	return open, closed, nil
}

// favourDrafts changes v so that the open ones of a branch's drafts win their conflicts with main. If until
// is not zero, v is to show the branch as it was just after that operation.
func (v *View) favourDrafts(drafts []*history.Entry, until objects.ID) error {
	open, closed, err := v.splitSettled(drafts, v.settling)
	if err != nil {
		return err
	}
	if at, err := v.Find(until); err != nil {
		return err
	} else if at != nil && len(closed) > 0 { // A settlement acts on the past, so a later one must stay out.
		isLater := func(e *history.Entry) bool { return e.Position > at.Position }
		earlier := slices.DeleteFunc(slices.Clone(drafts), isLater)
		if open, closed, err = v.splitSettled(earlier, nil); err != nil {
			return err
		}
	}
	if len(v.settling) > 0 {
		if err := v.trial.KeepAside(closed); err != nil {
			return err
		}
	}
	v.rivals, err = v.trial.Favour(open, closed...)
	return err
}

// SettledMeanwhile reports whether one of some drafts, which a commit is about to settle, has since been
// merged, closed, or settled by another commit.
func SettledMeanwhile(s *repo.Snapshot, branch string, drafts []objects.ID) (bool, error) {
	main, own := Main(s), lists.Set(drafts)
	all, err := main.draftsOf(branch)
	if err != nil {
		return false, err
	}
	others := slices.DeleteFunc(slices.Clone(all), func(e *history.Entry) bool { return own[e.ID] })
	named, err := main.withResolved(others...)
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

// RequireWhole returns an error that says how to settle the losses of the merge of a branch, if it has any.
func (f *Forecast) RequireWhole(branch string) error {
	if f.Lands() {
		return nil
	}
	if id := f.EarlierFork; !id.IsZero() {
		return problem.WithCode(fmt.Errorf("branch %q cannot land whole: %s", branch, f.Why()),
			problem.BranchPartlyInFork, id.Short())
	}
	if i := slices.IndexFunc(f.Losses, func(l Loss) bool { return slices.Contains(f.Merged, l.Rival) }); i >= 0 {
		loser := f.Losses[i].Commit.Short()
		return problem.WithCode(fmt.Errorf("branch %q cannot land whole: its commits %s and %s collide",
			branch, loser, f.Losses[i].Rival.Short()), problem.BranchHasFork, loser)
	}
	return problem.WithCode(fmt.Errorf("branch %q cannot land whole: %s", branch, f.Why()),
		problem.BranchCollides, branch)
}

// LeftOut describes the drafts that a merge under rules 1 would set aside, while it applies the others.
func (f *Forecast) LeftOut() (drafts []*Description, err error) {
	for _, id := range f.Merged {
		e, err := f.After.RequireEntry(id)
		if err != nil {
			return nil, err
		}
		d, err := f.After.Describe(e)
		if err != nil {
			return nil, err
		} else if d.State == StateConflict {
			drafts = append(drafts, d)
		}
	}
	return drafts, nil
}
