package conflicts

import (
	"cmp"

	"fvc/internal/query"
)

// The clashes. Their values are stored in a working copy.
const (
	ChangedWhole      query.Clash = 1 << iota // both sides changed a file that is not merged by lines
	DeletedHere                               // and changed there
	DeletedThere                              // and changed here
	RenamedTwice                              // to different names
	NameTaken                                 // renamed there, to a path that another file has here
	PathTaken                                 // only there, and a file or a folder here leaves no room for it
	ResolvedOtherwise                         // two rival resolutions disagree about it

	// OfName has those that are about the file's path. The others are about its content, or whether it exists.
	OfName = RenamedTwice | NameTaken | PathTaken
)

// findClash returns the clashes between the two sides of c. Whether a path is taken depends on what
// becomes of the other files, so that is for whoever places them to add.
func (c Contested) findClash() (clash query.Clash, err error) {
	switch {
	case !c.Ours.Exists() && c.Old.Exists() && c.New.Exists():
		return DeletedHere, nil
	case !c.Ours.Exists():
		return 0, nil
	case !c.New.Exists():
		same, err := sameBytes(c.Ours, c.Old)
		if !same || c.Ours.Path != c.Old.Path || c.Ours.Mode != c.Old.Mode {
			clash = DeletedThere
		}
		return clash, err
	}
	if c.Old.Exists() && c.Old.Path != c.New.Path && c.Ours.Path != c.Old.Path && c.Ours.Path != c.New.Path {
		clash = RenamedTwice
	}
	if c.SameContent {
		return clash, nil
	}
	if _, isText, err := c.Ours.Text(); err != nil || isText && c.MergesByLines() {
		return clash, err
	}
	unchanged, oldErr := sameBytes(c.Ours, c.Old)
	agreed, newErr := sameBytes(c.Ours, c.New)
	if !unchanged && !agreed {
		clash |= ChangedWhole
	}
	return clash, cmp.Or(oldErr, newErr)
}

// sameBytes reports whether other has the content of v, which must exist.
func sameBytes(v, other query.Version) (bool, error) {
	entry, err := v.IndexEntry()
	if err != nil {
		return false, err
	}
	return other.Matches(entry)
}
