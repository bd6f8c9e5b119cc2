package main

import (
	"cmp"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "branch", Category: groupForks, Usage: "list, start or close branches", ArgsUsage: "[NAME]",
		Description: examples(
			"A branch is a shared draft on top of the present main. It takes effect at `fvc merge`.\n"+
				"A release line is pinned to a revision. Main does not flow into it, and it never joins main.",
			"fvc branch", "fvc branch new-layout && fvc switch new-layout", "fvc branch --from v1.0 release-1",
			"fvc branch --private idea", "fvc branch --publish idea"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "from", Usage: "start a release line at `REV`"},
			switchFlag("delete,d", "forget a branch that has no unmerged commits"),
			switchFlag("D", "close a branch for everyone, unmerged, with a commit; or delete a private one for good"),
			privateFlag(), switchFlag("publish", "make a private branch a shared one"),
			switchFlag("all,a", "also list the proposals that were made on main, by author"),
		},
		Action: action(0, 1, runBranch),
	})
}

func runBranch(c *call) error {
	name := c.Args().First()
	switch {
	case name == "" && (c.Bool("delete") || c.Bool("D") || c.Bool("private") || c.Bool("publish")):
		return c.usage("which branch?")
	case c.Bool("publish") && (c.Bool("delete") || c.Bool("D") || c.Bool("private")):
		return c.usage("--publish goes with no other flag")
	case c.Bool("publish"):
		return c.publish(name)
	case c.IsSet("from") && (name == "" || c.String("from") == "" || c.Bool("delete") || c.Bool("D")):
		return c.usage("--from takes a revision, and then the name of the new release line")
	case c.Bool("D"):
		if err := c.requireNoLine(name, true); err != nil {
			return err
		}
		if private, err := c.discardIfPrivate(name); private || err != nil {
			return c.thenList(err, listBranches)
		}
		return c.closeBranch("Close branch "+name, (*workcopy.WorkingCopy).Abandon)
	case c.Bool("delete"):
		return c.thenList(c.update(func(tx *repo.Tx) error { return authoring.ForgetBranch(tx, name) }), listBranches)
	case name != "":
		var started repo.Location
		err := c.update(func(tx *repo.Tx) (err error) {
			started, err = c.startHere(tx, name)
			return err
		})
		if line, ok := merge.LineOf(started.Branch); ok && err == nil {
			c.notef("Started %s at %s.", locationName(started), line.Pin.Commit.Short())
		}
		if err == nil {
			c.hintf("`fvc switch %s` goes there; others see the branch once it %s", usertext.Line(name),
				choose(c.Bool("private"), "is published", "has a commit"))
		}
		return c.thenList(err, listBranches)
	}
	return listBranches(c)
}

type branchJSON struct {
	Name    string       `json:"name"`
	Current bool         `json:"current"`
	Commits []objects.ID `json:"commits"`       // the drafts, or those of a release line
	From    objects.ID   `json:"from,omitzero"` // the commit that a release line starts at
	Private bool         `json:"private,omitempty"`

	Proposer  objects.Key  `json:"proposer,omitzero"` // of a proposed branch
	Proposals []objects.ID `json:"proposals,omitempty"`
	name      string       // what the proposer calls themselves
}

func listBranches(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	branches, err := query.Branches(s)
	location, locationErr := s.Location()
	private, privateErr := query.PrivateBranches(s)
	if err = cmp.Or(err, locationErr, privateErr); err != nil {
		return err
	}
	listed := []branchJSON{{Name: refs.Main, Current: location == repo.Location{}, Commits: []objects.ID{}}}
	for _, b := range branches {
		listed = append(listed, branchJSON{
			Name: b.Name, Current: b.Name == location.Branch && location.Proposer.IsZero(),
			Commits: lists.Map(b.Commits, query.EntryID),
		})
		if p, last := private[b.Name], &listed[len(listed)-1]; p != nil {
			last.Private, last.Commits = true, orEmpty(p.IDs())
		}
	}
	lines, err := linesToList(s, location)
	if err != nil {
		return err
	}
	proposed, err := c.proposedToList(s, location)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(slices.Concat(listed, lines, proposed))
	}
	for _, b := range listed {
		about := choose(len(b.Commits) > 0, "  "+count(len(b.Commits), "commit")+" to merge", "")
		if b.Private {
			about = "  private, " + count(len(b.Commits), "commit") + " to publish"
		}
		c.printf("%s %s%s", choose(b.Current, "*", " "), usertext.Line(b.Name), c.paint(faint, about))
	}
	for _, b := range lines {
		c.printf("%s %s%s", choose(b.Current, "*", " "), usertext.Line(b.Name),
			c.paint(faint, "  release line from "+b.From.Short()+", with "+count(len(b.Commits), "commit")))
	}
	for _, b := range proposed {
		c.printf("%s %s%s", choose(b.Current, "*", " "), usertext.Line(b.Name),
			c.paint(faint, "  "+count(len(b.Proposals), "proposal")+" by "+who(b.name, b.Proposer)))
	}
	return nil
}

func (c *call) closeBranch(
	message string,
	how func(w *workcopy.WorkingCopy, author authoring.Author, name, message string) (*workcopy.CommitResult, error),
) error {
	return c.writeCommit(func(
		_ *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author,
	) (*workcopy.CommitResult, error) {
		return how(w, author, c.Args().First(), message)
	})
}
