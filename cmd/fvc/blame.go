package main

import (
	"bytes"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "blame", Category: groupHistory, Usage: "show which commit wrote each line of a file", ArgsUsage: "[REV] PATH",
		Description: examples("It follows renames.", "fvc blame guide.md", "fvc blame HEAD~5 guide.md"),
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
}

func runBlame(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	revision, path := refs.Head, c.Args().Get(c.NArg()-1)
	if c.NArg() == 2 {
		if revision = c.Args().First(); c.dashes < 0 && exists(revision) && !exists(path) { // git takes either order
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
	view, err := s.View(found.Outlook)
	if err != nil {
		return err
	}
	file, err := view.Require(paths[0])
	if err != nil {
		return err
	}
	if file.Kind() != merge.Lines {
		return problem.WithHint(fmt.Errorf("%q changes as a whole, so it has no lines", paths[0]), "`fvc log PATH` lists its versions")
	}
	lines, commits, err := view.Blame(file)
	if err != nil {
		return err
	}
	if c.page(); c.json() {
		listed := make([]blameJSON, len(lines))
		for i, line := range lines {
			d := commits[line.Commit]
			listed[i] = blameJSON{i + 1, d.ID, d.Author, d.AuthorName(), timeOf(d).Unix(), string(line.Text)}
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
		c.printf("%s %-*s %s %*d) %s", c.paint(yellow, d.ID.Short()), width, labels[line.Commit], timeOf(d).Format("2006-01-02"),
			len(fmt.Sprint(len(lines))), i+1, c.safe(bytes.TrimRight(line.Text, "\r\n")))
	}
	return nil
}
