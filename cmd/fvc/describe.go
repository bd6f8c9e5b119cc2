package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query/search"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/worktree/ignore"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "describe", Category: groupHistory, Usage: "name a revision after the latest tag in it",
		ArgsUsage: "[REV]",
		Description: examples(
			"v1.0-3-g3fa9c1d07e is the commit 3fa9c1d07e, whose files have 3 commits that those of v1.0 lack.\n"+
				"Other commands take such a name as a revision.",
			"fvc describe", "fvc describe --always --dirty", "fvc describe --abbrev 0 --match 'v*' HEAD~3"),
		Flags: []cli.Flag{
			switchFlag("always", "print the id alone if there is no tag"),
			&cli.GenericFlag{
				Name: "dirty", Value: new(optionalValue),
				Usage: "append -dirty, or with --dirty=`MARK` that, if tracked files differ from HEAD",
			},
			switchFlag("long", "print the count and the id even at a tag"),
			&cli.IntFlag{
				Name: "abbrev", Value: len(objects.ID{}.Short()),
				Usage: "print `N` digits of the id; with 0, the tag alone",
			},
			switchFlag("exact-match", "fail unless the revision is tagged"),
			&cli.StringSliceFlag{Name: "match", Usage: "only tags that match `GLOB`"},
			&cli.StringSliceFlag{Name: "exclude", Usage: "no tags that match `GLOB`"},
			switchFlag("first-parent", "count a merged branch as one commit, as HEAD~N does"),
			switchFlag("tags", "accepted, as every tag counts"),
		},
		Action: action(0, 1, runDescribe),
	})
}

type describeJSON struct {
	Name    string     `json:"name"`
	ID      objects.ID `json:"id"`
	Tag     string     `json:"tag"`
	Commits int        `json:"commits"`
	Dirty   bool       `json:"dirty"` // only with --dirty
}

func runDescribe(c *call) error {
	digits := c.Int("abbrev")
	switch {
	case c.IsSet("dirty") && c.NArg() > 0:
		return c.usage("--dirty is about the working tree, and takes no revision")
	case digits < 0 || digits == 0 && c.Bool("long"):
		return c.usage("--abbrev cannot be negative, or 0 with --long")
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	found, err := c.locate(s, cmp.Or(c.Args().First(), refs.Head))
	if err != nil {
		return err
	}
	nearest, err := search.NearestTag(s, found, c.wantsTag)
	if err != nil {
		return err
	}
	j := describeJSON{ID: found.ID, Name: found.ID.String()}
	if digits > 0 {
		j.Name = j.Name[:min(max(digits, 4), len(j.Name))]
	}
	switch {
	case nearest != nil && (nearest.Commits == 0 || !c.Bool("exact-match")):
		j.Tag, j.Commits = nearest.Tag.Name, choose(c.Bool("first-parent"), nearest.States, nearest.Commits)
		long := digits > 0 && (j.Commits > 0 || c.Bool("long"))
		j.Name = choose(long, fmt.Sprintf("%s-%d-g%s", j.Tag, j.Commits, j.Name), j.Tag)
	case !c.Bool("always"):
		return problem.WithHint(
			fmt.Errorf("no tag %s %s", choose(c.Bool("exact-match"), "names", "describes"), found.ID.Short()),
			"`fvc tag` lists the tags, and --always prints the id instead")
	}
	if c.IsSet("dirty") {
		if err := c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			patches, err := w.Patches(found.Spec, nil)
			j.Dirty = len(patches) > 0
			return err
		}); err != nil {
			return err
		}
		j.Name += choose(j.Dirty, c.Generic("dirty").(*optionalValue).or("-dirty"), "")
	}
	if c.json() {
		return c.printJSON(j)
	}
	c.printf("%s", usertext.Line(j.Name))
	return nil
}

// wantsTag applies --match and --exclude. As in git, a * there matches a slash too.
func (c *call) wantsTag(name string) bool {
	flat := strings.NewReplacer("/", "\x01").Replace
	matches := func(pattern string) bool { return ignore.MatchGlob(flat(pattern), flat(name)) }
	return (!c.IsSet("match") || slices.ContainsFunc(c.StringSlice("match"), matches)) &&
		!slices.ContainsFunc(c.StringSlice("exclude"), matches)
}
