package patch

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"fvc/internal/lib/textdiff"
)

// shortID is how many digits of a git object id a text patch shows.
const shortID = 7

// Options say how Write presents a change.
type Options struct {
	Context  int // unchanged lines around each change; see DefaultContext
	Color    bool
	WordDiff bool // mark words as [-removed-]{+added+}; the result cannot be applied
	Binary   bool // include the content of binary files, so that they apply too
	// Escape makes file content safe for a terminal. It never gets a "\n".
	// If nil, the bytes are kept.
	Escape func(string) string
}

// Write prints file as a patch that "git apply" can apply. It prints nothing for an unchanged file.
func Write(w io.Writer, file File, opts Options) error {
	p := printer{bufio.NewWriter(w), opts}
	if file.changesType() {
		// The format cannot turn a file into a symlink in one step.
		p.file(File{Old: file.Old})
		p.file(File{New: file.New})
	} else {
		p.file(file)
	}
	return p.out.Flush()
}

// A printer writes a patch. It ignores write errors, because out keeps the first one and returns it
// from Flush.
type printer struct {
	out *bufio.Writer
	Options
}

func (p printer) line(s style, format string, args ...any) {
	p.out.WriteString(s.paint(fmt.Sprintf(format, args...), p.Color))
	p.out.WriteByte('\n')
}

func (p printer) file(f File) {
	oldPath, newPath := f.paths()
	if oldPath == newPath && f.Old.Mode == f.New.Mode && f.sameContent() {
		return
	}
	p.names(f)
	p.modes(f)
	if oldPath != newPath {
		if f.loaded() {
			p.line(bold, "similarity index %d%%", textdiff.FileSimilarity(f.Old.Content, f.New.Content))
		}
		p.rename(f)
	}
	p.index(f)
	switch {
	case f.sameContent():
	case !f.Binary():
		for i, h := range hunksOf(f, p.Context) {
			if i == 0 {
				p.labels(f)
			}
			p.hunk(h)
		}
	case p.Binary && f.loaded():
		p.line(plain, "GIT binary patch")
		p.literal(f.New.Content)
		p.literal(f.Old.Content) // for applying in reverse
	default:
		p.binaryNote(f)
	}
}

func (p printer) names(f File) {
	oldPath, newPath := f.paths()
	p.line(bold, "diff --git %s %s", QuotePath("a/"+oldPath), QuotePath("b/"+newPath))
}

func (p printer) rename(f File) {
	p.line(bold, "rename from %s", QuotePath(f.Old.Path))
	p.line(bold, "rename to %s", QuotePath(f.New.Path))
}

func (p printer) binaryNote(f File) {
	p.line(plain, "Binary files %s and %s differ", f.Old.label("a/"), f.New.label("b/"))
}

func (p printer) labels(f File) {
	p.line(bold, "--- %s", delimited(f.Old.label("a/")))
	p.line(bold, "+++ %s", delimited(f.New.label("b/")))
}

func (p printer) modes(f File) {
	switch {
	case !f.Old.exists():
		p.line(bold, "new file mode %06o", f.New.Mode)
	case !f.New.exists():
		p.line(bold, "deleted file mode %06o", f.Old.Mode)
	case f.Old.Mode != f.New.Mode:
		p.line(bold, "old mode %06o", f.Old.Mode)
		p.line(bold, "new mode %06o", f.New.Mode)
	}
}

// index prints the "index" line, with the git ids of both contents. Git needs the full ids to apply
// a binary patch, and uses short ones for "git apply --3way".
func (p printer) index(f File) {
	if !f.loaded() || f.Old.exists() && f.New.exists() && f.sameContent() {
		return
	}
	oldID, newID := f.Old.gitID(), f.New.gitID()
	if !p.Binary || !f.Binary() {
		oldID, newID = oldID[:shortID], newID[:shortID]
	}
	if f.Old.Mode == f.New.Mode {
		p.line(bold, "index %s..%s %06o", oldID, newID, f.New.Mode)
	} else {
		p.line(bold, "index %s..%s", oldID, newID)
	}
}

func (s Side) label(prefix string) string {
	if !s.exists() {
		return "/dev/null"
	}
	return QuotePath(prefix + s.Path)
}

// delimited adds the tab that tells patch tools where a name with spaces ends.
func delimited(label string) string {
	if strings.Contains(label, " ") {
		return label + "\t"
	}
	return label
}
