package main

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"fvc/internal/patch"
	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/usertext"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "diff", Category: groupWork, Usage: "show changes as a patch", ArgsUsage: "[REV [REV]] [--] [PATH…]",
		Description: examples("With no revision it shows what a commit would record. With one it compares that with the working tree,\n"+
			"or main with a fork or a branch. With two it compares those. `git apply` takes its output.",
			"fvc diff", "fvc diff --stat HEAD~3 HEAD", "fvc diff 3fa9c1  # main against a fork", "fvc diff --word-diff guide.md"),
		Flags: append(patchFlags(), switchFlag("exit-code", "exit with 1 if anything differs"), switchFlag("quiet,q", "do that, and print nothing"),
			switchFlag("cached,staged", "accepted, as there is no staging area")),
		Action: action(0, anyNumber, runDiff),
	})
}

// patchFlags are the flags that printPatches reads.
func patchFlags() []cli.Flag {
	return []cli.Flag{
		switchFlag("stat", "count the changed lines of each file"), switchFlag("name-only", "list the changed files"),
		switchFlag("name-status", "list them, each after a letter for its kind of change"),
		switchFlag("word-diff", "mark the changed words"), switchFlag("binary", "print binary files too, which is the default off a terminal"),
		&cli.IntFlag{Name: "unified", Aliases: []string{"U"}, Value: patch.DefaultContext, Usage: "show `N` lines of context"},
	}
}

// revisionsAndPaths splits the arguments at "--", or else where they stop being
// revisions. A name that is both is a path if a file has it.
func (c *call) revisionsAndPaths(s *repo.Snapshot, args []string, dashes, most int) (revisions []*repo.Located, paths []string, err error) {
	if dashes != 0 && len(args) > 0 && most > 1 {
		if from, to, ok := splitRange(args[0]); ok {
			args, dashes = slices.Concat([]string{from, to}, args[1:]), choose(dashes > 0, dashes+1, dashes)
		}
	}
	for len(revisions) < len(args) && len(revisions) != dashes {
		arg := args[len(revisions)]
		if dashes < 0 && (len(revisions) == most || exists(arg)) {
			break
		} else if len(revisions) == most {
			return nil, nil, c.usage("%q is one revision too many", arg)
		}
		found, err := c.locate(s, arg)
		if dashes < 0 && errors.Is(err, repo.ErrUnknownRevision) && c.wasTracked(s, arg) {
			break
		} else if err != nil {
			return nil, nil, err
		}
		revisions = append(revisions, found)
	}
	paths, err = c.paths(args[len(revisions):])
	return revisions, paths, err
}

// splitRange reads "A..B" or "A...B", where a missing end is HEAD.
func splitRange(arg string) (from, to string, ok bool) {
	from, to, ok = strings.Cut(arg, "..")
	to = strings.TrimPrefix(to, ".")
	climbs := strings.HasSuffix(from, "/") || strings.HasPrefix(to, "/") || strings.Contains(arg, `\`)
	return cmp.Or(from, refs.Head), cmp.Or(to, refs.Head), ok && !climbs && !exists(arg)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (c *call) wasTracked(s *repo.Snapshot, arg string) bool {
	paths, err := c.paths([]string{arg})
	if err != nil {
		return true // so that the path's own error is reported
	}
	ids, _ := s.Tree().Claimants(paths[0])
	return len(ids) > 0
}

func runDiff(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	revisions, paths, err := c.revisionsAndPaths(s, c.Args().Slice(), c.dashes, 2)
	if err != nil {
		return err
	}
	if len(revisions) == 1 && revisions[0].Outlook.At.IsZero() && revisions[0].Outlook.Place != (repo.Place{}) && !strings.HasPrefix(c.Args().First(), "HEAD") {
		main, err := s.Present(repo.Place{}, c.viewer())
		if err != nil {
			return err
		}
		revisions = []*repo.Located{{Outlook: main}, revisions[0]}
	}
	var patches []repo.Patch
	if len(revisions) == 2 {
		patches, err = s.PatchesBetween(revisions[0].Outlook, revisions[1].Outlook, paths)
	} else {
		err = c.work(func(_ *repo.Tx, w *repo.Work) (err error) {
			from := w.Base()
			if len(revisions) == 1 {
				from = revisions[0].Outlook
			}
			patches, err = w.Patches(from, paths)
			return err
		})
	}
	if err != nil {
		return err
	}
	if !c.Bool("quiet") {
		c.page()
		if err := c.printPatches(patches); err != nil || !c.Bool("exit-code") {
			return err
		}
	}
	return eachPatch(patches, func(patch.File) error { return errSilentFailure })
}

type patchJSON struct {
	changeJSON
	Added   int    `json:"added"`
	Removed int    `json:"removed"`
	Binary  bool   `json:"binary"`
	Patch   string `json:"patch"`
}

// eachPatch loads one file at a time, and skips those that prove the same.
func eachPatch(patches []repo.Patch, visit func(patch.File) error) error {
	for _, load := range patches {
		file, err := load()
		if err != nil {
			return problem.WithHint(err, "`fvc verify` checks the store, and `fvc sync` asks your remotes for missing text")
		}
		if repo.Differs(file) {
			if err := visit(file); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *call) patchesJSON(patches []repo.Patch) ([]patchJSON, error) {
	listed := []patchJSON{}
	err := eachPatch(patches, func(file patch.File) error {
		var text strings.Builder
		j := patchJSON{changeJSON: changesJSON([]repo.Change{{From: file.Old.Path, Path: file.New.Path}})[0]}
		j.Added, j.Removed, j.Binary = patch.Count(file)
		err := patch.Write(&text, file, patch.Options{Context: c.Int("unified"), Binary: c.Bool("binary")})
		j.Patch = text.String()
		listed = append(listed, j)
		return err
	})
	return listed, err
}

func (c *call) printPatches(patches []repo.Patch) error {
	if c.Int("unified") < 0 {
		return c.usage("--unified cannot be negative")
	}
	if c.json() {
		listed, err := c.patchesJSON(patches)
		if err != nil {
			return err
		}
		return c.printJSON(listed)
	}
	options := patch.Options{Context: c.Int("unified"), Color: c.color, WordDiff: c.Bool("word-diff"), Binary: c.Bool("binary") || !c.terminal}
	if c.terminal {
		options.Escape = usertext.Block
	}
	var stats []patch.Stat
	err := eachPatch(patches, func(file patch.File) error {
		switch change := (repo.Change{From: file.Old.Path, Path: file.New.Path}); {
		case c.Bool("name-only"):
			c.printf("%s", patch.QuotePath(change.Name()))
		case c.Bool("name-status"):
			c.printf("%s\t%s%s", kindLetter(change), choose(change.Kind() == "renamed", patch.QuotePath(change.From)+"\t", ""), patch.QuotePath(change.Name()))
		case c.Bool("stat"):
			stats = append(stats, patch.StatOf(file))
		default:
			_ = patch.Write(c, file, options) // failed reports it
		}
		return c.failed()
	})
	if err != nil || len(stats) == 0 {
		return err
	}
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	return patch.WriteStat(c, stats, choose(err == nil && width > 0, width, 80), c.color)
}
