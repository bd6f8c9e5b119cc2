package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "log", Category: groupHistory, Usage: "list commits, the latest first",
		ArgsUsage: "[REV | REV..REV] [--] [PATH…]",
		Description: examples("With a path it follows renames. "+
			"Under rules 2, a commit is listed where it took effect.\n"+
			"Under rules 1, and with --all, it is listed at its place in the order.",
			"fvc log -n 5", "fvc log -p guide.md",
			"fvc log --all --graph --oneline", "fvc log --author alice --since '2 weeks ago'",
			"fvc log -p -S parseHeader", "fvc log -G 'retries *= *[0-9]+'"),
		Flags: append(patchFlags(),
			switchFlag("all", "list every operation, with votes and the commits that are not applied"),
			switchFlag("oneline", "one line for each"),
			switchFlag("graph", "draw the parents; implies --all and --oneline"),
			switchFlag("patch,p", "show each commit's changes"),
			switchFlag("follow", "accepted, as renames are always followed"),
			switchFlag("reverse", "list the first in the order first"),
			switchFlag("decorate", "accepted, as tags are always shown"),
			&cli.IntFlag{Name: "max-count", Aliases: []string{"n"}, Usage: "stop after `N`", DefaultText: "no limit"},
			&cli.StringFlag{
				Name: "author", Usage: "only by authors whose name has `TEXT` in it, or whose key starts so",
			},
			&cli.StringFlag{Name: "grep", Usage: "only with `TEXT` in the message"},
			&cli.StringFlag{Name: "since", Usage: "only from `TIME` on: a date, Unix seconds, or like '3 days ago'"},
			&cli.StringFlag{Name: "until", Usage: "only up to `TIME`"}),
		Action: action(0, anyNumber, runLog),
	})
}

func (c *call) logFilter(now int64) (filter query.LogFilter, err error) {
	filter.Author, filter.Message = c.String("author"), c.String("grep")
	filter.AuthorKey, _ = c.parseKey(filter.Author) // It may be only a part of a name.
	if filter.Since, err = c.timeFlag("since", now); err != nil {
		return filter, err
	}
	filter.Until, err = c.timeFlag("until", now)
	return filter, err
}

// timeFlag returns a flag's time in Unix seconds, or nil if the flag is not set.
func (c *call) timeFlag(flag string, now int64) (*int64, error) {
	if !c.IsSet(flag) {
		return nil, nil
	}
	seconds, ok := parseTime(c.String(flag), now)
	if !ok {
		return nil, c.usage("--%s %q is no time: write 2024-03-01, or '3 days ago'", flag, c.String(flag))
	}
	return &seconds, nil
}

// viewOf returns the view of a revision, or without one, of the working tree's location. It has unpaid commits
// only if the revision does.
func viewOf(s *repo.Snapshot, revisions []*query.Revision) (*query.View, error) {
	if len(revisions) > 0 {
		return query.Open(s, revisions[0].Spec)
	}
	spec, err := query.Here(s, objects.Key{})
	if err != nil {
		return nil, err
	}
	return query.Open(s, spec)
}

func runLog(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if c.Bool("reverse") && c.Bool("graph") {
		return c.usage("--reverse and --graph exclude each other")
	}
	_, _, isRange := splitRange(c.Args().First())
	revisions, paths, err := c.revisionsAndPaths(s, c.Args().Slice(), c.dashes, choose(isRange, 2, 1))
	if err != nil {
		return err
	}
	excluded := map[objects.ID]bool{}
	if len(revisions) == 2 {
		if excluded, err = idsIn(s, revisions[0], c.Bool("all")); err != nil {
			return err
		}
		revisions = revisions[1:]
	}
	options, view := query.LogOptions{All: c.Bool("all") || c.Bool("graph"), Paths: paths}, query.Main(s)
	if !options.All || len(revisions) > 0 { // --all gives each operation the state that every node gives it.
		if view, err = viewOf(s, revisions); err != nil {
			return err
		}
	}
	if !options.All && !s.Readable() {
		c.hintf("this copy lacks the secret, so it applies no commit; `fvc log --all` lists what it holds")
	}
	options.Filter, err = c.logFilter(s.Repo.Now())
	if err != nil {
		return err
	}
	pickaxe, err := c.pickaxe()
	if err != nil {
		return err
	}
	printer, err := c.newLogPrinter(s, paths)
	if err != nil {
		return err
	}
	left := choose(c.IsSet("max-count") && c.Int("max-count") >= 0, c.Int("max-count"), view.Len())
	var listed []*query.Description // unless they are printed as they come
	c.page()
	err = view.Log(options, func(d *query.Description) (more bool, err error) {
		if left == 0 || excluded[d.ID] {
			return left > 0, nil
		}
		if pickaxe != nil {
			if found, err := pickaxe.FindsInCommit(s, d, paths); !found {
				return true, err
			}
		}
		left--
		if c.json() || c.Bool("reverse") {
			listed = append(listed, d)
			return left > 0, nil
		}
		return left > 0, printer.print(d)
	})
	if c.Bool("reverse") {
		slices.Reverse(listed)
	}
	if err == nil && c.json() {
		return printer.printAsJSON(listed)
	}
	for i := 0; i < len(listed) && err == nil; i++ {
		err = printer.print(listed[i])
	}
	return err
}

// idsIn returns what the log of a revision lists.
func idsIn(s *repo.Snapshot, revision *query.Revision, all bool) (map[objects.ID]bool, error) {
	view, err := query.Open(s, revision.Spec)
	if err != nil {
		return nil, err
	}
	ids := map[objects.ID]bool{}
	return ids, view.Log(query.LogOptions{All: all}, func(d *query.Description) (bool, error) {
		ids[d.ID] = true
		return true, nil
	})
}
