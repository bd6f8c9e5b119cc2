package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"fvc/internal/lib/patch"
	"fvc/internal/lib/usertext"
	"fvc/internal/workcopy"
)

// picker asks the user which parts of their changes a command is to take. It changes no file.
type picker struct {
	*call
	verb    string // what the command does to a part
	mayEdit bool
	out     io.Writer
	options patch.Options
	ended   bool // the user has quit, or the answers have run out
}

var partNames = [...]string{
	patch.Rename: "rename", patch.ModeChange: "mode change", patch.Addition: "new file", patch.Deletion: "deletion",
	patch.Replacement: "change", patch.Hunk: "hunk",
}

// pick asks about each offer, and returns those of which anything was picked.
func (c *call) pick(offers []*workcopy.Offer, verb string, mayEdit bool) (picked []*workcopy.Offer, err error) {
	p := &picker{call: c, verb: verb, mayEdit: mayEdit, out: c}
	p.options.Color = c.color
	if c.json() {
		p.out, p.options.Color = c.stderr, false
	}
	if c.terminal || c.json() {
		p.options.Escape = usertext.Block
	}
	for _, offer := range offers {
		if p.ended {
			break
		}
		if err := p.pickFrom(offer.Selection); err != nil {
			return nil, err
		}
		if offer.Picks() {
			picked = append(picked, offer)
		}
	}
	return picked, nil
}

func (p *picker) say(format string, args ...any) { _, _ = fmt.Fprintf(p.out, format+"\n", args...) }

// pickFrom asks about the parts of one file's change, in order.
func (p *picker) pickFrom(s *patch.Selection) error {
	if err := s.WriteHeader(p.out, p.options); err != nil {
		return err
	}
	defer p.say("")
	for i := 0; i < len(s.Parts); {
		part := s.Parts[i]
		if err := s.WritePart(p.out, part, p.options); err != nil {
			return err
		}
		switch answer := p.ask(s, i); answer {
		case "y", "n":
			part.Picked = answer == "y"
			i++
		case "a", "d":
			for _, later := range s.Parts[i:] {
				later.Picked = answer == "a"
			}
			return nil
		case "q":
			p.ended = true
			return p.failed()
		case "k":
			i--
			s.Parts[i].Reset()
		case "s":
			p.say("Split into %d hunks.", s.Split(i))
		case "e":
			if err := p.edit(s, part); err != nil {
				p.warnAbout("the hunk stays as it was: ", err)
			} else {
				part.Picked = true
				i++
			}
		}
	}
	return nil
}

// pickerAnswer is a letter that the user can type.
type pickerAnswer struct {
	letter, meaning string
	possible        bool
}

// ask returns an answer that is possible for part i. The end of the input counts as "q", as in git.
func (p *picker) ask(s *patch.Selection, i int) string {
	part, verb := s.Parts[i], strings.ToLower(p.verb)
	answers := slices.DeleteFunc([]pickerAnswer{
		{"y", verb + " this", true},
		{"n", "do not " + verb + " this", true},
		{"q", "quit: " + verb + " what is picked so far, and nothing else", true},
		{"a", verb + " this and the rest of the file", true},
		{"d", "do not " + verb + " this or the rest of the file", true},
		{"k", "go back to the previous question about the file", i > 0},
		{"s", "split the hunk into smaller ones", part.CanSplit()},
		{"e", "edit the hunk", p.mayEdit && s.CanEdit(part)},
		{"p", "print it again", true},
	}, func(a pickerAnswer) bool { return !a.possible })
	letters := ""
	for _, a := range answers {
		letters += a.letter + ","
	}
	for {
		question := fmt.Sprintf("(%d/%d) %s this %s [%s?]? ", i+1, len(s.Parts), p.verb, partNames[part.Kind], letters)
		_, _ = io.WriteString(p.out, choose(p.options.Color, p.paint(bold, question), question))
		if p.flush() != nil { // Nobody can see the question.
			return "q"
		}
		line, ok := readAnswer()
		if !ok || !isTerminal(os.Stdin) { // A terminal has echoed it.
			p.say("%s", usertext.Line(line))
		}
		if !ok {
			return "q"
		} else if line == "" {
			continue
		}
		if slices.ContainsFunc(answers, func(a pickerAnswer) bool { return a.letter == line[:1] }) {
			return line[:1]
		}
		if line == "s" {
			p.say("This cannot be split.")
			continue
		}
		for _, a := range answers {
			p.say("%s - %s", a.letter, a.meaning)
		}
	}
}

// hunkFile, in the repository's folder, holds a hunk while it is edited.
const hunkFile = "edited-hunk.diff"

const hunkAdvice = `# To leave out a line with +, delete it. To keep a line with -, put a space in place of the -.
# Lines that start with # are ignored. Your file stays as it is.
`

// edit lets the user rewrite a part in the editor.
func (p *picker) edit(s *patch.Selection, part *patch.Part) error {
	file := p.repository.Path(hunkFile)
	defer os.Remove(file)
	text, err := p.editText(file, append(s.EditableText(part), hunkAdvice...))
	if err != nil {
		return err
	}
	return s.Edit(part, text)
}
