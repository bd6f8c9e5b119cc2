package main

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lists"
	"fvc/internal/patch"
	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/textdiff"
	"fvc/internal/usertext"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "show", Category: groupHistory, Usage: "show a commit and its changes, or a file as it was", ArgsUsage: "[REV [PATH…] | REV:PATH]",
		Description: examples("", "fvc show", "fvc show --stat 3fa9c1", "fvc show HEAD~2:guide.md"),
		Flags:       patchFlags(), Action: action(0, anyNumber, runShow),
	}, &cli.Command{
		Name: "blame", Category: groupHistory, Usage: "show which commit wrote each line of a file", ArgsUsage: "[REV] PATH",
		Description: examples("It follows renames.", "fvc blame guide.md", "fvc blame HEAD~5 guide.md"),
		Action:      action(1, 2, runBlame),
	}, &cli.Command{
		Name: "grep", Category: groupHistory, Usage: "search tracked files", ArgsUsage: "PATTERN [REV] [--] [PATH…]",
		Description: examples("The pattern is a regular expression in Go's syntax. It exits with 1 if nothing matches.", "fvc grep -in todo docs", "fvc grep -F 'a.b' HEAD~3"),
		Flags: []cli.Flag{
			switchFlag("ignore-case,i", "ignore case"), switchFlag("fixed-strings,F", "take the pattern literally"),
			switchFlag("word-regexp,w", "match whole words"), switchFlag("line-number,n", "show line numbers"),
			switchFlag("files-with-matches,l", "list the files alone"), switchFlag("E", "accepted, as patterns are always extended"),
		},
		Action: action(1, anyNumber, runGrep),
	})
}

// safe escapes a file's text on its way to a terminal, and only then.
func (o *output) safe(text []byte) string {
	if o.terminal {
		return usertext.Block(string(text))
	}
	return string(text)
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
	if c.page(); isFile {
		return c.showFile(s, found, path)
	}
	paths, err := c.paths(args[1:])
	if err != nil {
		return err
	}
	d, err := s.Describe(found.ID)
	if err != nil {
		return err
	}
	if c.json() {
		return c.showJSON(s, d, paths)
	}
	printer, err := c.newLogPrinter(s, paths)
	if err != nil {
		return err
	}
	if found.Tag != nil {
		printer.printHeader(found.Tag.Description)
		printer.printed = true
	}
	printer.changes = true
	return printer.print(d)
}

func (c *call) showJSON(s *repo.Snapshot, d *repo.Description, paths []string) error {
	deltas, err := s.Effect(d, paths...)
	if err != nil {
		return err
	}
	files, err := c.patchesJSON(repo.Patches(deltas))
	if err != nil {
		return err
	}
	return c.printJSON(struct {
		operationJSON
		Files []patchJSON `json:"files"`
	}{toJSON(d), files})
}

// showFile prints a file or lists a folder. As in git, the path is from the root
// unless it starts with a dot and a slash.
func (c *call) showFile(s *repo.Snapshot, found *repo.Located, path string) error {
	if strings.HasPrefix(path, "./") || strings.HasPrefix(path, "../") {
		paths, err := c.paths([]string{path})
		if err != nil {
			return err
		}
		path = paths[0]
	}
	path = strings.TrimSuffix(path, "/")
	view, err := s.View(found.Outlook)
	if err != nil {
		return err
	}
	listed, err := view.List(path)
	if err != nil {
		return err
	}
	if path == "" || len(listed) > 0 && listed[0].Path != path {
		names := lists.Map(listed, func(l repo.Listed) string { return l.Path })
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
	if file.Whole().Size > repo.MaxTextFile {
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
	paths, err := c.paths(c.Args().Slice()[c.NArg()-1:])
	if err != nil {
		return err
	}
	found, err := c.locate(s, choose(c.NArg() == 2, c.Args().First(), refs.Head))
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
		if line = bytes.TrimRight(line, "\r\n"); !pattern.Match(line) {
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
		err = c.work(func(_ *repo.Tx, w *repo.Work) error {
			matches = nil
			return w.EachFile(paths, search)
		})
	} else if view, viewErr := s.View(revisions[0].Outlook); viewErr == nil {
		err = view.EachFile(paths, search)
	} else {
		err = viewErr
	}
	if err != nil {
		return err
	}
	if c.page(); c.json() {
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
			c.printf("%s:%s%s", path, choose(c.Bool("line-number"), fmt.Sprint(m.Line, ":"), ""), c.safe([]byte(m.Text)))
		case i == 0 || matches[i-1].Path != m.Path:
			c.printf("%s", path)
		}
	}
}
