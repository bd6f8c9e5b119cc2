package query

import (
	"fmt"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/objects"
)

// MergeTrial is what merging a branch would do now.
type MergeTrial struct {
	Branch        string
	Drafts        []*history.Entry // in order, as the merge would list them
	Before, After *View            // main. After has each draft that can apply, even if others cannot
	// Forks holds the drafts that cannot apply. Under rules 2 the branch can land only if there are none.
	Forks []*history.Fork
}

// TryMerge tries the merge of the branch that spec shows, with the proposals that spec lists.
func TryMerge(s *repo.Snapshot, spec repo.ViewSpec) (t *MergeTrial, err error) {
	t = &MergeTrial{Branch: spec.Branch}
	main := repo.ViewSpec{Frontier: spec.Frontier, Proposals: spec.Proposals, Without: spec.Without}
	if t.Before, err = Open(s, main); err != nil {
		return nil, err
	}
	if t.Drafts, err = t.Before.draftsOf(spec.Branch); err != nil {
		return nil, err
	}
	t.After = t.Before.copyToChange()
	if err := t.After.trial.PreviewMerge(t.DraftIDs()); err != nil {
		return nil, err
	}
	forks, _, err := t.After.Aside()
	if err != nil {
		return nil, err
	}
	t.Forks, err = t.After.narrow(forks, lists.Set(t.DraftIDs()))
	return t, err
}

// TryMergeAs is TryMerge for a branch as it is now, with the pending commits of viewer.
func TryMergeAs(s *repo.Snapshot, branch string, viewer objects.Key) (*MergeTrial, error) {
	spec, err := Present(s, repo.Location{Branch: branch}, viewer)
	if err != nil {
		return nil, err
	}
	return TryMerge(s, spec)
}

// draftsOf returns, in order, the commits of a branch that v has not merged.
func (v *View) draftsOf(name string) ([]*history.Entry, error) {
	_, branches, err := v.Aside()
	if i := slices.IndexFunc(branches, func(b *history.Branch) bool { return b.Name == name }); i >= 0 {
		return branches[i].Commits, err
	}
	return nil, err
}

// DraftIDs returns the ids of t.Drafts.
func (t *MergeTrial) DraftIDs() []objects.ID { return lists.Map(t.Drafts, EntryID) }

// LeftOut returns the drafts that cannot apply.
func (t *MergeTrial) LeftOut() (drafts []*history.Entry) {
	for _, fork := range t.Forks {
		drafts = append(drafts, fork.Commits...)
	}
	return drafts
}

// withinBranch reports whether the first of a fork has lost to another of the drafts, and not to main.
func (t *MergeTrial) withinBranch(fork *history.Fork) bool {
	return slices.ContainsFunc(t.Drafts, func(e *history.Entry) bool { return e.ID == fork.Rival.ID })
}

// Reasons says in a sentence for each of t.Forks why it cannot apply.
func (t *MergeTrial) Reasons() (reasons []string, err error) {
	name := func(e *history.Entry) (string, error) {
		d, err := t.Before.Describe(e)
		if err != nil {
			return "", err
		}
		subject, _, _ := strings.Cut(d.Note.Message, "\n")
		return fmt.Sprintf("%s \"%s\"", e.ID.Short(), usertext.Line(subject)), nil
	}
	for _, fork := range t.Forks {
		loser, err := name(fork.Commits[0])
		if err != nil {
			return nil, err
		}
		rival, err := name(fork.Rival)
		if err != nil {
			return nil, err
		}
		reason := loser + " conflicts with " + rival
		if fork.Orphan {
			reason = loser + " builds on " + rival + ", which is not applied"
		}
		if more := len(fork.Commits) - 1; more > 0 {
			reason += fmt.Sprintf(", and %d more cannot apply without it", more)
		}
		reasons = append(reasons, reason)
	}
	return reasons, nil
}

// RequireClean returns an error that names the collisions, if there are any.
func (t *MergeTrial) RequireClean() error {
	reasons, err := t.Reasons()
	if err != nil || len(reasons) == 0 {
		return err
	}
	const most = 5
	if more := len(reasons) - most; more > 0 {
		reasons = append(reasons[:most], fmt.Sprintf("and %d more", more))
	}
	why := strings.Join(reasons, "; ")
	if i := slices.IndexFunc(t.Forks, t.withinBranch); i >= 0 {
		err := fmt.Errorf("the commits of branch %q collide, so it cannot land whole: %s", t.Branch, why)
		return problem.WithCode(err, problem.BranchHasFork, t.Forks[i].ID().Short())
	}
	return problem.WithCode(fmt.Errorf("branch %q collides with main, so it cannot land whole: %s", t.Branch, why),
		problem.BranchCollides, t.Branch)
}
