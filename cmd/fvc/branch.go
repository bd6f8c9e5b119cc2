package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/repo"
	"fvc/internal/usertext"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "branch", Category: groupForks, Usage: "list, start or close branches", ArgsUsage: "[NAME]",
		Description: examples("A branch is a shared draft on top of the present main. It takes effect at `fvc merge`.",
			"fvc branch", "fvc branch new-layout && fvc switch new-layout"),
		Flags: []cli.Flag{
			switchFlag("delete,d", "forget a branch that has no unmerged commits"),
			switchFlag("D", "close a branch for everyone, unmerged, with a commit"),
		},
		Action: action(0, 1, runBranch),
	}, &cli.Command{
		Name: "merge", Category: groupForks, Usage: "let a branch's commits take effect on main", ArgsUsage: "BRANCH",
		Description: examples("Those that collide with main become a fork. The working tree goes to main.", "fvc merge new-layout"),
		Flags:       messageFlags(), Action: action(1, 1, runMerge),
	}, &cli.Command{
		Name: "tag", Category: groupHistory, Usage: "list tags, or sign a name for the files at a commit", ArgsUsage: "[NAME [REV]]",
		Description: examples("A tag names an exact tree, for good and for everyone. It puts 1 rep on deposit.", "fvc tag v1.0 -m 'First edition'", "fvc checkout v1.0"),
		Flags:       append(messageFlags(), switchFlag("a,s", "accepted, as every tag is signed")), Action: action(0, 2, runTag),
	})
}

func runBranch(c *call) error {
	name := c.Args().First()
	switch {
	case name == "" && (c.Bool("delete") || c.Bool("D")):
		return c.usage("which branch?")
	case c.Bool("D"):
		return c.closeBranch("Close branch "+name, (*repo.Work).Abandon)
	case c.Bool("delete"):
		return c.update(func(tx *repo.Tx) error { return tx.ForgetBranch(name) })
	case name != "":
		err := c.update(func(tx *repo.Tx) error { return tx.StartBranch(name) })
		if err == nil {
			c.hintf("`fvc switch %s` goes there; others see the branch once it has a commit", usertext.Line(name))
		}
		return err
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	branches, err := s.Branches()
	place, placeErr := s.Place()
	if err = cmp.Or(err, placeErr); err != nil {
		return err
	}
	type branchJSON struct {
		Name    string       `json:"name"`
		Current bool         `json:"current"`
		Commits []objects.ID `json:"commits"`
	}
	listed := []branchJSON{{refs.Main, place == repo.Place{}, []objects.ID{}}}
	for _, b := range branches {
		listed = append(listed, branchJSON{b.Name, b.Name == place.Branch, lists.Map(b.Commits, func(e *history.Entry) objects.ID { return e.ID })})
	}
	if c.json() {
		return c.printJSON(listed)
	}
	for _, b := range listed {
		c.printf("%s %s%s", choose(b.Current, "*", " "), usertext.Line(b.Name), choose(len(b.Commits) > 0, c.paint(faint, "  "+count(len(b.Commits), "commit")+" to merge"), ""))
	}
	return nil
}

func runMerge(c *call) error {
	message, _, err := c.message()
	if err != nil {
		return err
	}
	return c.closeBranch(cmp.Or(message, "Merge branch "+c.Args().First()), (*repo.Work).Merge)
}

func (c *call) closeBranch(message string, how func(w *repo.Work, author repo.Author, name, message string) (*repo.Committed, error)) error {
	return c.writeCommit(func(_ *repo.Tx, w *repo.Work, author repo.Author) (*repo.Committed, error) {
		return how(w, author, c.Args().First(), message)
	})
}

func runTag(c *call) error {
	if c.NArg() == 0 {
		return c.listTags()
	}
	if _, err := c.repo(); err != nil {
		return err
	}
	message, _, err := c.message()
	if err != nil {
		return err
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	made := tagJSON{Name: c.Args().First(), Author: author.Key(), Message: message}
	if err := c.update(func(tx *repo.Tx) error {
		found, err := c.locate(tx.Snapshot, cmp.Or(c.Args().Get(1), refs.Head))
		if err != nil {
			return err
		}
		e, err := tx.MakeTag(author, made.Name, message, found.ID)
		if err != nil {
			return err
		}
		made.ID, made.Target = e.ID, found.ID
		_, err = tx.Follow(author.Key())
		return err
	}); err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(made)
	}
	c.printf("Tagged %s as %s.", made.Target.Short(), made.Name)
	return nil
}

type tagJSON struct {
	Name    string       `json:"name"`
	ID      objects.ID   `json:"id"`
	Target  objects.ID   `json:"target"`
	Author  objects.Key  `json:"author"`
	Message string       `json:"message"`
	Hidden  []objects.ID `json:"hidden,omitempty"` // commits of its tree that have been hidden since
}

func (c *call) listTags() error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	tags, err := s.Tags()
	if err != nil {
		return err
	}
	listed := make([]tagJSON, len(tags))
	for i, tag := range tags {
		listed[i] = tagJSON{Name: tag.Name, ID: tag.ID, Target: tag.TargetID, Author: tag.Author, Message: tag.Note.Message}
		if listed[i].Hidden, err = s.LostFrom(tag); err != nil {
			return err
		}
		if !c.json() {
			c.printf("%-16s %s  by %s%s", usertext.Line(tag.Name), c.paint(yellow, tag.TargetID.Short()), authorOf(tag.Description),
				choose(len(listed[i].Hidden) > 0, "  (since hidden: "+shortIDs(listed[i].Hidden)+")", ""))
		}
	}
	if c.json() {
		return c.printJSON(listed)
	}
	return nil
}
