package query

import (
	"cmp"
	"strconv"
	"strings"
)

// Clash is a set of ways in which two versions of a file collide that conflict markers cannot show.
// "Here" is the side that takes a change, and "there" the side that it comes from.
type Clash uint8

// The clashes. Their values are stored in a working copy.
const (
	ChangedWhole      Clash = 1 << iota // both sides changed a file that is not merged by lines
	DeletedHere                         // and changed there
	DeletedThere                        // and changed here
	RenamedTwice                        // to different names
	NameTaken                           // renamed there, to a path that another file has here
	PathTaken                           // only there, and a file or a folder here leaves no room for it
	ResolvedOtherwise                   // two rival resolutions disagree about it

	// OfName has those that are about the file's path. The others are about its content, or whether it exists.
	OfName = RenamedTwice | NameTaken | PathTaken
)

// clashWords has, for each Clash in order, its name in JSON and what it says of a file. Explain fills in
// the words in braces.
var clashWords = [...]struct{ name, sentence string }{
	{"whole", "changes as a whole"},
	{"deleted_here", "was deleted {here} and changed {there}"},
	{"deleted_there", "was changed {here} and deleted {there}"},
	{"renamed_twice", "was also renamed {there}, to {path}"},
	{"name_taken", "was renamed {there} to {path}, which is taken {here}"},
	{"path_taken", "is called {path} {there}, which is taken {here}"},
	{"resolved_otherwise", "was resolved in one way {here}, and in another {there}"},
}

// Has reports whether c includes any of kinds.
func (c Clash) Has(kinds Clash) bool { return c&kinds != 0 }

// Names returns a name for each clash in c.
func (c Clash) Names() (names []string) {
	for i, words := range clashWords {
		if c.Has(1 << i) {
			names = append(names, words.name)
		}
	}
	return names
}

// Explain returns the end of a sentence whose subject is the file. theirPath is its path there.
func (c Clash) Explain(theirPath string) string { return c.ExplainAs("here", "there", theirPath) }

// ExplainAs is Explain with other words for the two sides.
func (c Clash) ExplainAs(here, there, theirPath string) string {
	filler := strings.NewReplacer("{here}", here, "{there}", there, "{path}", strconv.Quote(theirPath))
	var parts []string
	for i, words := range clashWords {
		if c.Has(1 << i) {
			parts = append(parts, filler.Replace(words.sentence))
		}
	}
	return strings.Join(parts, "; it ")
}

// findClash returns the clashes between the two sides of c. Whether a path is taken depends on what
// becomes of the other files, so that is for whoever places them to add.
func (c Contested) findClash() (clash Clash, err error) {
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
func sameBytes(v, other Version) (bool, error) {
	entry, err := v.IndexEntry()
	if err != nil {
		return false, err
	}
	return other.Matches(entry)
}
