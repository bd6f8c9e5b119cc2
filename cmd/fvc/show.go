package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "show", Category: groupHistory, Usage: "show a commit and its changes, or a file as it was",
		ArgsUsage: "[REV [PATH…] | REV:PATH]",
		Description: examples(
			"For a proposed branch, and under rules 2 for any branch, it shows all the commits and what they\n"+
				"would do to main together.",
			"fvc show", "fvc show --stat 3fa9c1", "fvc show HEAD~2:guide.md", "fvc show k5f0c81d2e7/index"),
		Flags:  append(patchFlags(), switchFlag("no-patch,s", "leave the changes out")),
		Action: action(0, anyNumber, runShow),
	})
}

func runShow(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	args := c.Args().Slice()
	if len(args) == 0 || c.dashes == 0 {
		args = append([]string{refs.Head}, args...)
	}
	revision, path, isFile := strings.Cut(args[0], ":")
	found, err := c.locate(s, cmp.Or(revision, refs.Head))
	if err != nil {
		return err
	}
	c.page()
	if isFile {
		return c.showFile(s, found, path)
	}
	paths, err := c.paths(args[1:])
	if err != nil {
		return err
	}
	d, err := query.Describe(s, found.ID)
	if err != nil {
		return err
	}
	forecast, err := forecast.Of(s, found, cmp.Or(revision, refs.Head), c.viewer())
	if err != nil {
		return err
	}
	if forecast != nil && len(forecast.Commits) > 0 {
		return c.showWaiting(s, found, forecast, paths)
	}
	if c.json() && c.Bool("no-patch") {
		j, err := toVotedJSON(s, d)
		if err != nil {
			return err
		}
		return c.printJSON(j)
	} else if c.json() {
		j, err := c.withFiles(s, d, paths)
		if err != nil {
			return err
		}
		return c.printJSON(j)
	}
	printer, err := c.newLogPrinter(s, paths)
	if err != nil {
		return err
	}
	if found.Tag != nil {
		printer.printHeader(found.Tag.Description)
		printer.printed = true
	}
	if printer.votes, err = explainShielding(s, d, c.viewer()); err != nil {
		return err
	}
	printer.changes = !c.Bool("no-patch")
	return printer.print(d)
}

// showFile prints a file or lists a folder. As in git, the path is from the root
// unless it starts with a dot and a slash.
func (c *call) showFile(s *repo.Snapshot, found *query.Revision, path string) error {
	if strings.HasPrefix(path, "./") || strings.HasPrefix(path, "../") {
		paths, err := c.paths([]string{path})
		if err != nil {
			return err
		}
		path = paths[0]
	}
	path = strings.TrimSuffix(path, "/")
	view, err := query.Open(s, found.Spec)
	if err != nil {
		return err
	}
	listed, err := view.List(path)
	if err != nil {
		return err
	}
	if path == "" || len(listed) > 0 && listed[0].Path != path {
		names := lists.Map(listed, func(l query.Listed) string { return l.Path })
		if c.json() {
			return c.printJSON(names)
		}
		for _, name := range names {
			c.printf("%s", patch.QuotePath(name))
		}
		return nil
	}
	file, err := view.Require(path)
	if err != nil {
		return err
	}
	if !c.terminal && !c.json() {
		return view.WriteFile(c, file)
	}
	if file.Whole().Size > query.MaxTextFile {
		return problem.WithHint(fmt.Errorf("%q is too large to show", path), "redirect the output to a file")
	}
	content, err := file.Bytes(view.Texts)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(map[string]any{"path": path, "content": string(content), "base64": content})
	}
	_, err = c.Write([]byte(c.safe(content)))
	return err
}
