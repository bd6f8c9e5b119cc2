// Package gitbridge turns a git history into a new fvc repository, and the main
// history of an fvc repository into git commits. Package gitrepo holds all that
// it knows of git's formats.
package gitbridge

import (
	"maps"
	"slices"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/worktree"
)

// Progress is told how many commits are done. It may be nil.
type Progress func(done, total int)

func (p Progress) report(done, total int) {
	if p != nil {
		p(done, total)
	}
}

// omissions maps each path that some commit left out to the reason.
type omissions map[string]string

func (o omissions) add(leftOut []gitrepo.Omission) {
	for _, omission := range leftOut {
		o[omission.Path] = omission.Reason
	}
}

func (o omissions) sorted() []gitrepo.Omission {
	list := make([]gitrepo.Omission, 0, len(o))
	for _, path := range slices.Sorted(maps.Keys(o)) {
		list = append(list, gitrepo.Omission{Path: path, Reason: o[path]})
	}
	return list
}

// gitModes maps the working tree's file modes to git's.
var gitModes = [...]gitrepo.Mode{
	worktree.Regular: gitrepo.Regular, worktree.Executable: gitrepo.Executable, worktree.Symlink: gitrepo.Symlink,
}

// treeMode is the inverse of gitModes. It returns Regular for an absent file.
func treeMode(mode gitrepo.Mode) worktree.Mode {
	return worktree.Mode(max(0, slices.Index(gitModes[:], mode)))
}
