package main

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "grep", Category: groupHistory, Usage: "search tracked files", ArgsUsage: "PATTERN [REV] [--] [PATH…]",
		Description: examples("The pattern is a regular expression in Go's syntax. It exits with 1 if nothing matches.",
			"fvc grep -in todo docs", "fvc grep -F 'a.b' HEAD~3"),
		Flags: []cli.Flag{
			switchFlag("ignore-case,i", "ignore case"), switchFlag("fixed-strings,F", "take the pattern literally"),
			switchFlag("word-regexp,w", "match whole words"), switchFlag("line-number,n", "show line numbers"),
			switchFlag("files-with-matches,l", "list the files alone"),
			switchFlag("E", "accepted, as patterns are always extended"),
		},
		Action: action(1, anyNumber, runGrep),
	})
}

type matchJSON struct {
	Path string `json:"path"`
	Line int    `json:"line"` // 0 in a binary file
	Text string `json:"text"`
}

func (c *call) grepPattern() (*regexp.Regexp, error) {
	text := choose(c.Bool("fixed-strings"), regexp.QuoteMeta(c.Args().First()), c.Args().First())
	if c.Bool("word-regexp") {
		text = `(?:^|[^\pL\pN_])(?:` + text + `)(?:$|[^\pL\pN_])`
	}
	pattern, err := regexp.Compile(choose(c.Bool("ignore-case"), "(?i)", "") + text)
	if err != nil {
		return nil, c.usage("%w; -F takes the pattern literally", err)
	}
	return pattern, nil
}

func grep(pattern *regexp.Regexp, path string, content []byte) (matches []matchJSON) {
	if literal, _ := pattern.LiteralPrefix(); !bytes.Contains(content, []byte(literal)) {
		return nil
	}
	for i, line := range textdiff.SplitLines(content) {
		line = bytes.TrimRight(line, "\r\n")
		if !pattern.Match(line) {
			continue
		}
		if textdiff.IsBinary(content) {
			return []matchJSON{{Path: path, Text: "(a binary file matches)"}}
		}
		matches = append(matches, matchJSON{path, i + 1, string(line)})
	}
	return matches
}

func runGrep(c *call) error {
	pattern, err := c.grepPattern()
	if err != nil {
		return err
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	revisions, paths, err := c.revisionsAndPaths(s, c.Args().Tail(), max(c.dashes-1, -1), 1)
	if err == nil && len(paths) == 0 {
		paths, err = c.paths([]string{"."})
	}
	if err != nil {
		return err
	}
	var matches []matchJSON
	search := func(path string, content []byte) { matches = append(matches, grep(pattern, path, content)...) }
	if len(revisions) == 0 {
		err = c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			matches = nil
			return w.EachFile(paths, search)
		})
	} else if view, viewErr := query.Open(s, revisions[0].Spec); viewErr == nil {
		err = view.EachFile(paths, search)
	} else {
		err = viewErr
	}
	if err != nil {
		return err
	}
	c.page()
	if c.json() {
		err = c.printJSON(orEmpty(matches))
	} else {
		c.printMatches(matches)
	}
	if err == nil && len(matches) == 0 {
		err = errSilentFailure
	}
	return err
}

func (c *call) printMatches(matches []matchJSON) {
	shown := c.shownPaths()
	for i, m := range matches {
		switch path := c.paint(cyan, shown(m.Path)); {
		case !c.Bool("files-with-matches"):
			c.printf("%s:%s%s", path, choose(c.Bool("line-number"), fmt.Sprint(m.Line, ":"), ""),
				c.safe([]byte(m.Text)))
		case i == 0 || matches[i-1].Path != m.Path:
			c.printf("%s", path)
		}
	}
}
