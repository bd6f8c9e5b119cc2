package main

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "blame", Category: groupHistory, Usage: "show which commit wrote each line of a file",
		ArgsUsage:   "[REV] PATH",
		Description: examples("It follows renames.", "fvc blame guide.md", "fvc blame HEAD~5 guide.md"),
		Flags:       []cli.Flag{&cli.StringFlag{Name: "L", Usage: "show only the lines `FIRST,LAST`"}},
		Action:      action(1, 2, runBlame),
	})
}

type blameJSON struct {
	Line   int         `json:"line"`
	ID     objects.ID  `json:"id"`
	Author objects.Key `json:"author"`
	Name   string      `json:"name"`
	Time   int64       `json:"time"`
	Text   string      `json:"text"`

	Imported bool `json:"imported,omitempty"` // Name and Time are from another history, and Author is the importer
}

func runBlame(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	revision, path := refs.Head, c.Args().Get(c.NArg()-1)
	if c.NArg() == 2 {
		revision = c.Args().First()
		if c.dashes < 0 && exists(revision) && !exists(path) { // git takes either order
			revision, path = path, revision
		}
	}
	paths, err := c.paths([]string{path})
	if err != nil {
		return err
	}
	found, err := c.locate(s, revision)
	if err != nil {
		return err
	}
	view, err := query.Open(s, found.Spec)
	if err != nil {
		return err
	}
	file, err := view.Require(paths[0])
	if err != nil {
		return err
	}
	if file.Kind() != merge.Lines {
		return problem.WithHint(fmt.Errorf("%q changes as a whole, so it has no lines", paths[0]),
			"`fvc log PATH` lists its versions")
	}
	lines, commits, err := view.Blame(file)
	if err != nil {
		return err
	}
	first, last, err := c.lineRange(len(lines))
	if err != nil {
		return err
	}
	lines = lines[first-1 : last]
	c.page()
	if c.json() {
		listed := make([]blameJSON, len(lines))
		for i, line := range lines {
			d := commits[line.Commit]
			listed[i] = blameJSON{
				first + i, d.ID, d.Author, d.AuthorName(), d.AuthorTime().Unix(), string(line.Text),
				d.Note.Origin != nil,
			}
		}
		return c.printJSON(listed)
	}
	labels, width := map[int]string{}, 0
	for position, d := range commits {
		labels[position] = who(clip(d.AuthorName(), 20), d.Author)
		width = max(width, len([]rune(labels[position])))
	}
	for i, line := range lines {
		d := commits[line.Commit]
		c.printf("%s %-*s %s %*d) %s",
			c.paint(yellow, d.ID.Short()), width, labels[line.Commit], d.AuthorTime().Format("2006-01-02"),
			len(fmt.Sprint(last)), first+i, c.safe(bytes.TrimRight(line.Text, "\r\n")))
	}
	return nil
}

// lineRange reads -L as git does: either end may be left out, and +N is a count.
func (c *call) lineRange(lines int) (first, last int, err error) {
	if !c.IsSet("L") {
		return 1, lines, nil
	}
	from, to, _ := strings.Cut(c.String("L"), ",")
	first, firstErr := strconv.Atoi(cmp.Or(from, "1"))
	last, lastErr := strconv.Atoi(cmp.Or(to, fmt.Sprint(max(first, lines))))
	if strings.HasPrefix(to, "+") {
		last = first + min(last, lines) - 1
	}
	switch {
	case firstErr != nil || lastErr != nil || first < 1 || last < first:
		return 0, 0, c.usage("-L takes line numbers such as 10,20 or 10,+5, not %q", c.String("L"))
	case first > lines:
		return 0, 0, c.usage("the file has only %s", count(lines, "line"))
	}
	return first, min(last, lines), nil
}
