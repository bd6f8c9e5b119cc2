package history

import (
	"fvc/merge"
	"fvc/objects"
)

// Fork is a commit that was set aside, with those that build on it.
type Fork struct {
	Commits []*Entry // in order; the first names the fork
	Rival   *Entry   // the commit that the first lost to, or cannot do without
	Orphan  bool     // the first builds on Rival, which is resolved, hidden or a draft
}

// ID returns the id of the fork's first commit.
func (f *Fork) ID() objects.ID { return f.Commits[0].ID }

// Branch is the unmerged drafts that share a name.
type Branch struct {
	Name    string
	Commits []*Entry // in order
}

// Aside returns the open forks and the branches, each in order of its start.
func (h *Reader) Aside() (forks []*Fork, branches []*Branch, err error) {
	positions, err := h.Tree().Aside()
	if err != nil {
		return nil, nil, err
	}
	entries, err := h.Entries(positions)
	if err != nil {
		return nil, nil, err
	}
	forkOf, branchOf := map[int]*Fork{}, map[string]*Branch{}
	for _, e := range entries {
		v, err := h.Tree().Verdict(e.Position)
		switch {
		case err != nil:
			return nil, nil, err
		case v.State == merge.Draft:
			if branchOf[v.Branch] == nil {
				branchOf[v.Branch] = &Branch{Name: v.Branch}
				branches = append(branches, branchOf[v.Branch])
			}
			branchOf[v.Branch].Commits = append(branchOf[v.Branch].Commits, e)
			continue
		case v.State == merge.Follows && forkOf[v.Cause] != nil:
			forkOf[e.Position] = forkOf[v.Cause]
		default:
			rival, err := h.Entry(v.Cause)
			if err != nil {
				return nil, nil, err
			}
			forkOf[e.Position] = &Fork{Rival: rival, Orphan: v.State == merge.Follows}
			forks = append(forks, forkOf[e.Position])
		}
		forkOf[e.Position].Commits = append(forkOf[e.Position].Commits, e)
	}
	return forks, branches, nil
}
