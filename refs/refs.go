// Package refs defines the ways to name operations: the heads of a history, revisions such as
// HEAD~2, and remotes with the heads that each was last known to have.
package refs

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// The names that every repository has.
const (
	Head = "HEAD" // the latest commit that the working tree shows
	Main = "main" // the history that all nodes agree on
)

// Frontier identifies a set of operations by its heads. The set is the heads and all their
// ancestors.
type Frontier struct {
	Tip   objects.ID   // the end of the trunk, which need not be a head
	Heads []objects.ID // the operations that no other builds on, in ascending order
}

// Parents returns the parents for a new operation that builds on the whole set, and on the given
// proposals.
func (f Frontier) Parents(proposals ...objects.ID) []objects.ID {
	others := slices.DeleteFunc(slices.Concat(proposals, f.Heads), func(id objects.ID) bool { return id == f.Tip })
	slices.SortFunc(others, objects.ID.Compare)
	return append([]objects.ID{f.Tip}, slices.Compact(others)...)
}

// Equal reports whether two frontiers have the same tip and the same heads.
func (f Frontier) Equal(other Frontier) bool {
	return f.Tip == other.Tip && slices.Equal(f.Heads, other.Heads)
}

// Encode returns the frontier's encoding.
func (f Frontier) Encode() []byte {
	w := codec.Writer(f.Tip[:])
	codec.WriteHashes(&w, f.Heads)
	return w
}

// DecodeFrontier reads what Encode wrote.
func DecodeFrontier(data []byte) (Frontier, error) {
	var f Frontier
	r := codec.NewReader(data)
	r.Fill(f.Tip[:])
	f.Heads = codec.ReadHashes[objects.ID](r)
	return f, r.Finish()
}

// Revision is a parsed revision such as HEAD~2: a name, and a number of commits to go back from it.
type Revision struct {
	Name string // Head, Main, a tag, a branch, or the start of an id
	Back int
}

// ParseRevision reads a name followed by any number of "~N", "~" and "^".
func ParseRevision(text string) (Revision, error) {
	end := strings.IndexAny(text+"~", "~^")
	revision := Revision{Name: text[:end]}
	if revision.Name == "@" {
		revision.Name = Head
	}
	for rest := text[end:]; rest != ""; {
		digits := rest[1 : 1+strings.IndexAny(rest[1:]+"~", "~^")]
		steps, err := uint64(1), error(nil)
		if digits != "" {
			steps, err = strconv.ParseUint(digits, 10, 24)
		}
		if err != nil || rest[0] == '^' && steps > 1 {
			return Revision{}, fmt.Errorf("%q is not a revision: write an id, a tag, HEAD or HEAD~2", text)
		}
		revision.Back, rest = revision.Back+int(steps), rest[1+len(digits):]
	}
	if revision.Name == "" {
		return Revision{}, fmt.Errorf("%q is not a revision: it has no name", text)
	}
	return revision, nil
}

const maxNameLength = 100

// ValidName returns an error if name is not allowed for a tag, a branch or a remote.
func ValidName(name string) error {
	unfit := func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`~^:\`, r)
	}
	switch {
	case name == "" || len(name) > maxNameLength:
		return fmt.Errorf("a name must have 1 to %d bytes", maxNameLength)
	case name == Head || name == Main || name == "@":
		return fmt.Errorf("the name %q is taken by fvc itself", name)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unfit) || name[0] == '-' || strings.Contains(name, ".."):
		return fmt.Errorf(`the name %q may not start with "-", nor hold spaces, "..", or any of ~ ^ : \`, name)
	}
	return nil
}
