package patch

import (
	"bufio"
	"bytes"
	"io"
	"slices"

	"fvc/internal/lib/textdiff"
)

// PartKind says what a Part of a change does.
type PartKind uint8

// The kinds of parts. Those from Addition on change the content.
const (
	Rename PartKind = iota
	ModeChange
	Addition
	Deletion
	Replacement // of content that has no lines, or of a file by a symlink
	Hunk
)

// A Part is a piece of the change to a file that can be made without the others.
type Part struct {
	Kind   PartKind
	Picked bool

	changes []textdiff.Hunk
	edited  []replacement // if it is not nil, the part makes these in place of its changes
}

// A replacement puts lines in place of those of the old side from start up to end.
type replacement struct {
	start, end int
	lines      [][]byte
}

// A Selection is the change to one file, cut into parts to pick from.
type Selection struct {
	File  File
	Parts []*Part

	context  int
	old, new [][]byte
	changes  []textdiff.Hunk
}

// NewSelection cuts a change into parts, with none picked. Its hunks are those of a patch with that many
// lines of context.
func NewSelection(file File, context int) *Selection {
	s := &Selection{File: file, context: context}
	if !file.Binary() {
		s.old, s.new, s.changes = file.Lines()
	}
	add := func(kind PartKind, changes []textdiff.Hunk) {
		s.Parts = append(s.Parts, &Part{Kind: kind, changes: changes})
	}
	if !file.Old.exists() {
		add(Addition, s.changes)
		return s
	}
	if !file.New.exists() {
		add(Deletion, s.changes)
		return s
	}
	if file.Old.Path != file.New.Path {
		add(Rename, nil)
	}
	if file.Old.Mode != file.New.Mode && !file.changesType() {
		add(ModeChange, nil)
	}
	if file.changesType() || !file.sameContent() && !file.hasLines() {
		add(Replacement, s.changes)
		return s
	}
	for _, group := range nearby(s.changes, context) {
		add(Hunk, group)
	}
	return s
}

// hasLines reports whether the new side is a text file, and can be made of lines of both sides.
func (f File) hasLines() bool { return !f.Binary() && !f.New.IsSymlink() }

// Reset forgets that the part was picked or edited.
func (p *Part) Reset() { p.Picked, p.edited = false, nil }

// CanSplit reports whether the part is a hunk with an unchanged line between its changes.
func (p *Part) CanSplit() bool { return p.Kind == Hunk && len(p.changes) > 1 }

// Split replaces part i, which must allow that, by one for each run of changed lines. It returns their number.
func (s *Selection) Split(i int) int {
	var parts []*Part
	for change := range slices.Chunk(s.Parts[i].changes, 1) {
		parts = append(parts, &Part{Kind: Hunk, changes: change})
	}
	s.Parts = slices.Replace(s.Parts, i, i+1, parts...)
	return len(parts)
}

// Picks reports whether any part is picked.
func (s *Selection) Picks() bool {
	return slices.ContainsFunc(s.Parts, func(p *Part) bool { return p.Picked })
}

// PicksContent reports whether a picked part changes more than the path and the mode.
func (s *Selection) PicksContent() bool {
	return slices.ContainsFunc(s.Parts, func(p *Part) bool { return p.Picked && p.Kind >= Addition })
}

// WithPicked returns the old side with the picked parts applied.
func (s *Selection) WithPicked() Side { return s.apply(true) }

// WithoutPicked returns the new side with the picked parts taken back.
func (s *Selection) WithoutPicked() Side { return s.apply(false) }

// apply returns the old side with those parts applied that are picked, or with those that are not.
func (s *Selection) apply(picked bool) Side {
	side, new := s.File.Old, s.File.New
	var replacements []replacement
	for _, p := range s.Parts {
		if p.Picked != picked {
			continue
		}
		switch p.Kind {
		case Rename:
			side.Path = new.Path
		case ModeChange:
			side.Mode = new.Mode
		case Addition, Deletion:
			side, replacements = new, p.edited
		case Replacement:
			side.Content, side.TooLarge = new.Content, new.TooLarge
			if s.File.changesType() {
				side.Mode = new.Mode
			}
		case Hunk:
			replacements = append(replacements, s.replacementsOf(p)...)
		}
	}
	if replacements != nil {
		side.Content = replaceLines(s.old, replacements)
	}
	return side
}

func (s *Selection) replacementsOf(p *Part) (replacements []replacement) {
	if p.edited != nil {
		return p.edited
	}
	for _, c := range p.changes {
		replacements = append(replacements, replacement{c.OldStart, c.OldEnd, s.new[c.NewStart:c.NewEnd]})
	}
	return replacements
}

// replaceLines makes replacements, which are in order. Those of edited hunks may overlap in the context that
// the hunks share, and may leave a line without an end before another.
func replaceLines(old [][]byte, replacements []replacement) []byte {
	var lines [][]byte
	at := 0
	for _, r := range replacements {
		lines = append(append(lines, old[at:max(at, r.start)]...), r.lines...)
		at = max(at, r.end)
	}
	var text []byte
	for _, line := range append(lines, old[at:]...) {
		if len(text) > 0 && !bytes.HasSuffix(text, []byte("\n")) {
			text = append(text, textdiff.LineEnd(old)...)
		}
		text = append(text, line...)
	}
	return text
}

// hunkOf returns the lines of a part that has changes. Its context stops short of other changes.
func (s *Selection) hunkOf(p *Part) hunk {
	first, end := 0, len(s.old)
	i := slices.Index(s.changes, p.changes[0])
	if i > 0 {
		first = s.changes[i-1].OldEnd
	}
	if next := i + len(p.changes); next < len(s.changes) {
		end = s.changes[next].OldStart
	}
	return newHunk(s.old[:end], s.new, p.changes, min(s.context, p.changes[0].OldStart-first), s.context)
}

// WriteHeader prints what comes before the parts: the names of the file.
func (s *Selection) WriteHeader(w io.Writer, opts Options) error {
	p := printer{bufio.NewWriter(w), opts}
	p.names(s.File)
	return p.out.Flush()
}

// WritePart prints a part as a patch would have it.
func (s *Selection) WritePart(w io.Writer, part *Part, opts Options) error {
	p, f := printer{bufio.NewWriter(w), opts}, s.File
	if part.Kind == Rename {
		p.rename(f)
		return p.out.Flush()
	}
	if part.Kind != Hunk && (part.Kind != Replacement || f.changesType()) {
		p.modes(f)
	}
	if len(part.changes) > 0 {
		p.hunk(s.hunkOf(part))
	} else if part.Kind != ModeChange && f.Binary() {
		p.binaryNote(f)
	}
	return p.out.Flush()
}
