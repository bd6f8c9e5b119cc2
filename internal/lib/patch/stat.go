package patch

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

const (
	defaultWidth = 80
	// The name and the graph keep these widths, however narrow the terminal.
	minNameWidth  = 10
	minGraphWidth = 6
	binaryAmount  = "Bin"
)

// A Stat summarises the change to one file.
type Stat struct {
	Path           string
	OldPath        string // empty unless the file was renamed
	Added, Removed int    // lines
	Binary         bool
}

// Count returns how many lines a change adds and removes. Binary files have no lines.
func Count(file File) (added, removed int, binary bool) {
	if file.Binary() {
		return 0, 0, true
	}
	_, _, changes := file.Lines()
	for _, h := range changes {
		added += h.NewEnd - h.NewStart
		removed += h.OldEnd - h.OldStart
	}
	return added, removed, false
}

// StatOf summarises a change, so that its content need not be kept until WriteStat.
func StatOf(file File) Stat {
	oldPath, newPath := file.paths()
	s := Stat{Path: newPath}
	if oldPath != newPath {
		s.OldPath = oldPath
	}
	s.Added, s.Removed, s.Binary = Count(file)
	return s
}

// WriteStat prints a table like that of "git diff --stat" in width columns, or
// in 80 if width is 0. It prints nothing for no files.
func WriteStat(w io.Writer, stats []Stat, width int, color bool) error {
	if len(stats) == 0 {
		return nil
	}
	if width <= 0 {
		width = defaultWidth
	}
	var nameWidth, amountWidth, largest int
	for _, s := range stats {
		nameWidth = max(nameWidth, columns(s.name()))
		amountWidth = max(amountWidth, len(s.amount()))
		largest = max(largest, s.Added+s.Removed)
	}
	// Names get the space that they need, but must leave up to a third of it for the graph.
	room := width - len("  |  ") - amountWidth - 1
	nameWidth = min(nameWidth, max(room-min(largest, max(room/3, minGraphWidth)), minNameWidth))
	graphWidth := max(room-nameWidth, minGraphWidth)

	var table strings.Builder
	for _, s := range stats {
		fmt.Fprintf(&table, " %s | %*s", fit(s.name(), nameWidth), amountWidth, s.amount())
		if plus, minus := s.bars(largest, graphWidth); plus+minus > 0 {
			added, removed := strings.Repeat("+", plus), strings.Repeat("-", minus)
			fmt.Fprintf(&table, " %s%s", green.paint(added, color), red.paint(removed, color))
		}
		table.WriteByte('\n')
	}
	_, err := fmt.Fprintf(w, "%s %s\n", &table, summarise(stats))
	return err
}

// summarise returns totals such as "2 files changed, 1 insertion(+), 3 deletions(-)".
func summarise(stats []Stat) string {
	var added, removed int
	for _, s := range stats {
		added += s.Added
		removed += s.Removed
	}
	text := pluralize(len(stats), "file") + " changed"
	if added > 0 {
		text += ", " + pluralize(added, "insertion") + "(+)"
	}
	if removed > 0 {
		text += ", " + pluralize(removed, "deletion") + "(-)"
	}
	return text
}

func pluralize(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func (s Stat) name() string {
	if s.OldPath == "" {
		return QuotePath(s.Path)
	}
	return renameLabel(s.OldPath, s.Path)
}

func (s Stat) amount() string {
	if s.Binary {
		return binaryAmount
	}
	return strconv.Itoa(s.Added + s.Removed)
}

// bars returns how many "+" and "-" to draw, scaled so that a change of largest lines fills width.
// A count that is not zero gets at least one.
func (s Stat) bars(largest, width int) (plus, minus int) {
	if largest <= width {
		return s.Added, s.Removed
	}
	scale := func(n int) int { return min(n, 1) + n*(width-2)/largest }
	return scale(s.Added), scale(s.Removed)
}
