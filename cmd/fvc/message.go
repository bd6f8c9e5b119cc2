package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// verbatim collects the values of a repeated flag exactly as they were typed,
// which cli.StringSlice does not.
type verbatim []string

func (v *verbatim) Set(value string) error {
	*v = append(*v, value)
	return nil
}

func (v *verbatim) String() string { return strings.Join(*v, "\n\n") }

// messageFlags are the flags that message reads.
func messageFlags() []cli.Flag {
	return []cli.Flag{
		&cli.GenericFlag{Name: "m", Value: &verbatim{}, Usage: "the `MESSAGE`; several make paragraphs"},
		&cli.GenericFlag{Name: "message", Value: &verbatim{}, Usage: "the `MESSAGE`, as with -m"},
		&cli.StringFlag{
			Name: "file", Aliases: []string{"F"}, Usage: "read the message from `FILE`, or from stdin with -",
		},
	}
}

// message returns the message that the flags give, if they give one.
func (c *call) message() (message string, given bool, err error) {
	if c.IsSet("file") {
		if c.IsSet("m") || c.IsSet("message") {
			return "", true, c.usage("-m and -F exclude each other")
		}
		data, err := readInput(c.String("file"))
		return c.decodeMessage(data), true, err
	}
	paragraphs := append(*c.Generic("m").(*verbatim), *c.Generic("message").(*verbatim)...)
	return c.decodeMessage([]byte(paragraphs.String())), len(paragraphs) > 0, nil
}

func (c *call) decodeMessage(data []byte) string {
	if usertext.Detect(data).IsGuess() {
		c.warnf("the message is not UTF-8, and was read as Windows-1252")
	} else if strings.Count(usertext.Decode(data), "\uFFFD") > strings.Count(string(data), "\uFFFD") {
		c.warnf("the message has bytes that are no text, and \uFFFD stands in their place")
	}
	return strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(usertext.Decode(data)))
}

// scissors ends the message in the editor, so that a line of it may start with "#".
const scissors = "# ---- Write the message above this line. An empty one cancels the commit. ----"

var errNoEditor = problem.WithHint(errors.New("no editor is set, and there is no terminal for one"), "set EDITOR")

// editText writes text to a file, lets the user edit that, and returns what they saved.
func (c *call) editText(file string, text []byte) ([]byte, error) {
	configured, err := c.setting("editor")
	if err != nil {
		return nil, err
	}
	editor := strings.TrimSpace(cmp.Or(os.Getenv("FVC_EDITOR"), configured, os.Getenv("VISUAL"), os.Getenv("EDITOR")))
	if editor == "" && !isTerminal(os.Stdin) {
		return nil, errNoEditor
	}
	if err := os.WriteFile(file, text, 0o666); err != nil {
		return nil, err
	}
	_ = c.flush() // close reports a failure
	command := shell.Command(cmp.Or(editor, choose(runtime.GOOS == "windows", "notepad", "vi")), file)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := command.Run(); err != nil {
		return nil, problem.WithHint(fmt.Errorf("the editor failed: %w", err), "check EDITOR")
	}
	return os.ReadFile(file)
}

func (c *call) editMessage(start string, changes []workcopy.Change) (string, error) {
	template := start + "\n" + scissors + "\n"
	for _, change := range changes[:min(len(changes), 200)] {
		template += fmt.Sprintf("# %-9s %s\n", change.Kind()+":", describeChange(change, patch.QuotePath))
	}
	// The file stays, so that a message outlives a commit that fails.
	data, err := c.editText(c.repository.Path(repo.MessageFile), []byte(template))
	if errors.Is(err, errNoEditor) {
		return "", problem.WithHint(errors.New("the commit has no message"), "give one with -m, or set EDITOR")
	} else if err != nil {
		return "", problem.WithHint(err, "%s, or give the message with -m", problem.NextStep(err).Or("see to that"))
	}
	message, below, _ := strings.Cut(c.decodeMessage(data), scissors)
	for line := range strings.Lines(below) { // What was typed below it is not lost either.
		if !strings.HasPrefix(line, "#") {
			message += line
		}
	}
	return strings.TrimSpace(message), nil
}

// askMessage opens the editor, with no lock held while it is open.
func (c *call) askMessage(options workcopy.CommitOptions) (string, error) {
	if options.Picked != nil {
		return c.editMessage("", lists.Map(options.Picked, (*workcopy.Offer).PickedChange))
	}
	var changes []workcopy.Change
	start := ""
	err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		changes, _, err = w.Changes(options.Paths, choose(options.All, workcopy.TakeUntracked, workcopy.SkipUntracked))
		switch {
		case err != nil:
		case c.Bool("amend"):
			last, err := authoring.Undoable(tx, c.viewer())
			if err == nil {
				start = last.Note.Message
			}
			return err
		case len(w.Base().Settling) > 0:
			start = "Settle the collisions of branch " + w.Base().Branch
		case w.Resolving() != nil:
			start = "Resolve fork " + w.Resolving().Commits[0].Short()
		case len(changes) == 0 && !options.AllowEmpty:
			return workcopy.ErrNothingToCommit
		}
		return err
	})
	if err != nil {
		return "", err
	}
	return c.editMessage(start, changes)
}
