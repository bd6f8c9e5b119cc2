package conflicts

import (
	"cmp"

	"fvc/internal/query"
)

// findClash returns the clashes between the two sides of c. Whether a path is taken depends on what
// becomes of the other files, so that is for whoever places them to add.
func (c Contested) findClash() (clash query.Clash, err error) {
	switch {
	case !c.Ours.Exists() && c.Old.Exists() && c.New.Exists():
		return query.DeletedHere, nil
	case !c.Ours.Exists():
		return 0, nil
	case !c.New.Exists():
		same, err := sameBytes(c.Ours, c.Old)
		if !same || c.Ours.Path != c.Old.Path || c.Ours.Mode != c.Old.Mode {
			clash = query.DeletedThere
		}
		return clash, err
	}
	if c.Old.Exists() && c.Old.Path != c.New.Path && c.Ours.Path != c.Old.Path && c.Ours.Path != c.New.Path {
		clash = query.RenamedTwice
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
		clash |= query.ChangedWhole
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
