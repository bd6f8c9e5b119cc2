// Package settings reads and edits files of settings that people also edit:
//
//	# A comment starts with # or ; at the start of a line or after a space.
//	key = alice
//	remote.origin.url = "C:\My #1 project"   # quotes keep spaces and comment marks
//
// A backslash is an ordinary character, and a quote within quotes is doubled.
// Of two lines with one name, the later counts. As in git, the first and last
// dot-separated parts of a name ignore case.
package settings

import (
	"fmt"
	"slices"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
)

// Setting is a name and its value.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// File is the content of a settings file. Edits keep its comments, layout,
// line ends and encoding. The zero value is an empty file.
type File struct {
	lines    []line
	lineEnd  string
	encoding usertext.Encoding
}

// parseFile reads a settings file. Errors name path and the line at fault.
func parseFile(path string, data []byte) (*File, error) {
	f := &File{encoding: usertext.Detect(data)}
	text := usertext.Decode(data)
	if strings.Contains(text, "\r\n") {
		f.lineEnd = "\r\n"
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	for raw := range strings.Lines(text) {
		l, err := parseLine(strings.TrimSuffix(raw, "\n"))
		if err != nil {
			return nil, problem.WithHint(fmt.Errorf("%s, line %d: %w", path, len(f.lines)+1, err),
				"edit that line to read `name = value`, or put # before it")
		}
		// A misread name would be signed into history, so a guess will not do.
		if f.encoding.IsGuess() && !l.isASCII() {
			return nil, problem.WithHint(fmt.Errorf("%s, line %d: it is in an unknown code page", path, len(f.lines)+1),
				"save the file as UTF-8")
		}
		f.lines = append(f.lines, l)
	}
	return f, nil
}

// find returns the line that gives name its value, or nil.
func (f *File) find(name string) *line {
	name = foldName(name)
	for i := len(f.lines) - 1; i >= 0 && name != ""; i-- {
		if f.lines[i].Name == name {
			return &f.lines[i]
		}
	}
	return nil
}

// Get returns the value of name, and whether it is set.
func (f *File) Get(name string) (value string, ok bool) {
	if l := f.find(name); l != nil {
		return l.Value, true
	}
	return "", false
}

// Set gives name a value, on the line it has or on a new last line.
func (f *File) Set(name, value string) error {
	if err := checkName(name); err != nil {
		return problem.WithHint(err, "use letters, digits, dots and dashes")
	}
	if err := checkText(value); err != nil {
		return problem.WithHint(fmt.Errorf("the value of %s: %w", name, err), "give one line of plain text")
	}
	l := f.find(name)
	if l == nil {
		f.lines = append(f.lines, line{Setting: Setting{Name: foldName(name)}, before: name + " = "})
		l = &f.lines[len(f.lines)-1]
	}
	l.setValue(value)
	if f.encoding.IsGuess() && !l.isASCII() {
		f.encoding = usertext.Encoding{}
	}
	return nil
}

// Unset removes every line that sets name, and reports whether there was one.
func (f *File) Unset(name string) bool {
	if f.find(name) == nil {
		return false
	}
	name = foldName(name)
	f.lines = slices.DeleteFunc(f.lines, func(l line) bool { return l.Name == name })
	return true
}

// All returns the settings in the file's order, without those that a later line overrides.
func (f *File) All() []Setting {
	all := []Setting{}
	for i := range f.lines {
		if l := &f.lines[i]; f.find(l.Name) == l {
			all = append(all, l.Setting)
		}
	}
	return all
}

// bytes returns the file's content.
func (f *File) bytes() []byte {
	end := f.lineEnd
	if end == "" {
		end = "\n"
	}
	var text strings.Builder
	for _, l := range f.lines {
		text.WriteString(l.before + l.raw + l.after + end)
	}
	return f.encoding.Encode(text.String())
}
