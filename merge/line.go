package merge

import (
	"slices"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// ReleaseLine is a branch that is pinned to a revision. Its name and its pin together identify it. A
// History has no notion of one: its caller keeps a line's commits out of main's sequence, and appends them
// to the pinned one.
type ReleaseLine struct {
	Name string
	Pin  Pin
}

// Pin names the files just after a commit, in the order that one set of operations had.
type Pin struct {
	Tip    objects.ID   // the end of that set's trunk
	Heads  []objects.ID // ascending, and at least one
	Commit objects.ID
}

// IDs returns all the operations that p names.
func (p Pin) IDs() []objects.ID { return append([]objects.ID{p.Tip, p.Commit}, p.Heads...) }

func (p Pin) write(w *codec.Writer) {
	w.Raw(p.Tip[:])
	codec.WriteHashes(w, p.Heads)
	w.Raw(p.Commit[:])
}

func readPin(r *codec.Reader) (p Pin) {
	r.Fill(p.Tip[:])
	p.Heads = codec.ReadHashes[objects.ID](r)
	r.Fill(p.Commit[:])
	if len(p.Heads) == 0 || len(p.Heads) > objects.MaxParents || !slices.IsSortedFunc(p.Heads, objects.ID.Compare) ||
		len(slices.Compact(slices.Clone(p.Heads))) < len(p.Heads) {
		r.Fail("a pin's heads are missing, too many or out of order")
	}
	return p
}

// pinMark stands between the name and the pin in the Branch of a release line. No name may hold it under
// rules 2.
const pinMark = "\x00"

// Branch returns what stands for l wherever a branch is named, as in [Shape.Branch]. It holds the pin, so
// two lines with one name differ in it, and it is not for people to read: see [BranchName].
func (l ReleaseLine) Branch() string {
	w := codec.Writer(l.Name + pinMark)
	l.Pin.write(&w)
	return string(w)
}

// LineOf is the inverse of [ReleaseLine.Branch]. ok is false for main and for any other branch.
func LineOf(branch string) (l ReleaseLine, ok bool) {
	name, pin, pinned := strings.Cut(branch, pinMark)
	if !pinned || name == "" {
		return l, false
	}
	r := codec.NewReader([]byte(pin))
	l = ReleaseLine{name, readPin(r)}
	return l, r.Finish() == nil
}

// IsLine reports whether a branch is a release line.
func IsLine(branch string) bool {
	_, ok := LineOf(branch)
	return ok
}

// BranchName returns the name of a branch or a release line.
func BranchName(branch string) string {
	if l, ok := LineOf(branch); ok {
		return l.Name
	}
	return branch
}

// CutOff takes a commit's turn away, and leaves all that it does to earlier commits. So to cut off all the
// commits whose turns come after a position makes the files end as they were there.
func (h *History) CutOff(position int) error {
	return h.update(position, func(c *commit) { c.override = cutOff })
}

// PathsGiven returns the paths that the commits up to a position have given a file, applied or not.
func (h *History) PathsGiven(id FileID, until int) (paths []string, err error) {
	f, err := h.file(id)
	if err != nil {
		return nil, err
	}
	for _, e := range f.events {
		if e.kind == weaveEvent && int(e.entry.commit) <= until {
			if path := patchPath(e.entry.body); path != "" {
				paths = append(paths, path)
			}
		}
	}
	return paths, nil
}
