package gitrepo

import (
	"slices"

	"github.com/go-git/go-git/v5/plumbing"
)

// OtherRefs returns, in order, the names of the tags, and of the branches that are
// not where HEAD is. A remote's branch counts only if HEAD's history lacks its tip.
func (r *Reader) OtherRefs() (tags, branches []string, err error) {
	refs, err := r.layout.refs().Refs()
	if err != nil {
		return nil, nil, damaged(err)
	}
	tags, branches = []string{}, []string{}
	for _, ref := range refs {
		switch name := ref.Name(); {
		case ref.Type() != plumbing.HashReference:
		case name.IsTag():
			tags = append(tags, name.Short())
		case name.IsBranch() && ref.Hash() != r.commits[len(r.commits)-1],
			name.IsRemote() && !slices.Contains(r.commits, ref.Hash()):
			branches = append(branches, name.Short())
		}
	}
	slices.Sort(tags)
	slices.Sort(branches)
	return tags, branches, nil
}
