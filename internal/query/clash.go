package query

import (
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
