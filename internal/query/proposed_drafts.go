package query

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// Drafts sorts the drafts that share a proposed branch's name. Each list is in order.
type Drafts struct {
	// Related are its author's, and those of others who started from them or whom the author started from.
	Related []*history.Entry
	// Unrelated are by people who chose the same name without knowing of it.
	Unrelated []*history.Entry
	// Guest says that its author joined somebody else's branch. It is then proposed for that branch, and
	// not for main.
	Guest bool
}

// DraftsOf returns the drafts that are on the same branch as p.
func DraftsOf(s *repo.Snapshot, p *ProposedBranch) (drafts Drafts, err error) {
	if p.Branch == "" {
		return drafts, nil
	}
	all, err := Main(s).DraftsOf(p.Branch)
	if err != nil || len(all) == 0 {
		return drafts, err
	}
	firstBy := map[objects.Key]objects.ID{p.Author: p.Commits[0].ID}
	for _, e := range slices.Backward(all) {
		firstBy[e.Author] = e.ID
	}
	first := firstBy[p.Author]
	unseen, err := unseenBy(s, first)
	if err != nil {
		return drafts, err
	}
	related := map[objects.Key]bool{p.Author: true}
	for author, theirFirst := range firstBy {
		if author == p.Author {
			continue
		}
		if !unseen[theirFirst] {
			return Drafts{Related: all, Guest: true}, nil
		}
		unseenByThem, err := unseenBy(s, theirFirst)
		if err != nil {
			return drafts, err
		}
		related[author] = first != p.Commits[0].ID && !unseenByThem[first]
	}
	for _, e := range all {
		if related[e.Author] {
			drafts.Related = append(drafts.Related, e)
		} else {
			drafts.Unrelated = append(drafts.Unrelated, e)
		}
	}
	return drafts, nil
}

// unseenBy returns the operations of the set that are not in the past of a commit, which may be a proposal.
func unseenBy(s *repo.Snapshot, commit objects.ID) (map[objects.ID]bool, error) {
	stack, err := stackUnder(s, commit)
	if err != nil {
		return nil, err
	}
	bagged, err := s.Bag.Select(stack)
	if err != nil {
		return nil, err
	}
	for _, p := range bagged {
		stack = append(stack, p.Parents...)
	}
	missing, err := s.Missing(stack)
	return lists.Set(lists.Map(missing, EntryID)), err
}

// addProposed makes spec show the proposed branch that it names, with the related drafts. If nothing of that
// waits, spec moves to the branch that the commits have become drafts of, or else to main.
func addProposed(s *repo.Snapshot, spec *repo.ViewSpec) error {
	p, err := ProposedAt(s, spec.Location)
	if err != nil {
		return err
	}
	if p == nil {
		drafts, err := Main(s).DraftsOf(spec.Branch)
		isTheirs := func(e *history.Entry) bool { return e.Author == spec.Proposer }
		if !slices.ContainsFunc(drafts, isTheirs) && !IsLine(s, spec.Branch) {
			spec.Branch = ""
		}
		spec.Proposer = objects.Key{}
		return err
	}
	drafts, err := DraftsOf(s, p)
	if err != nil {
		return err
	}
	change, err := ChangeOf(s, p.IDs(), true)
	if err != nil {
		return err
	}
	spec.Proposals = append(lists.Map(drafts.Related, EntryID), change.Commits...)
	return nil
}

// showProposed changes v so that the commits of a proposed branch win their conflicts. It takes the place of
// favour, which would take in every draft with the branch's name.
func (v *View) showProposed(spec repo.ViewSpec) (err error) {
	commits := make([]*history.Entry, len(spec.Proposals))
	for i, id := range spec.Proposals {
		if commits[i], err = v.RequireEntry(id); err != nil {
			return err
		}
	}
	slices.SortFunc(commits, func(a, b *history.Entry) int { return a.Position - b.Position })
	if err := v.favourDrafts(commits, spec.At); err != nil {
		return err
	}
	v.proposed = lists.Set(spec.Proposals)
	return v.GoTo(repo.Location{At: spec.At})
}
