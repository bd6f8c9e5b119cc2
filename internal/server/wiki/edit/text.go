// Package edit carries a file's text to a browser's text area and back, so that
// only the edited lines change, and compares versions for people to read.
package edit

import (
	"strings"

	"fvc/internal/lib/textdiff"
	"fvc/internal/lib/usertext"
)

// Text returns a file's content as a text area holds it: in UTF-8, with "\n"
// for every line end. ok is false if it is no text.
func Text(content []byte) (text string, ok bool) {
	text = usertext.Decode(content)
	if strings.ContainsRune(text, 0) {
		return "", false
	}
	return Normalise(text), true
}

// Normalise turns every line end into "\n".
func Normalise(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// Collision is a place that two people changed in different ways.
type Collision struct {
	Yours  string `json:"yours"`
	Theirs string `json:"theirs"`
}

// Merge brings what became of base meanwhile, theirs, into yours. Where the two
// collide, the result keeps yours. With careful, changes to neighbouring lines collide too.
func Merge(base, yours, theirs string, careful bool) (merged string, collisions []Collision) {
	if base == theirs {
		return yours, nil
	}
	var b strings.Builder
	options := textdiff.MergeOptions{Careful: careful}
	for _, r := range textdiff.Regions([]byte(base), []byte(yours), []byte(theirs), options) {
		if r.Conflict {
			r.Text, collisions = r.Ours, append(collisions, Collision{string(r.Ours), string(r.Theirs)})
		}
		b.Write(r.Text)
	}
	return b.String(), collisions
}
