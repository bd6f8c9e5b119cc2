package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "tag", Category: groupHistory, Usage: "list tags, or sign a name for the files at a commit",
		ArgsUsage: "[NAME [REV]]",
		Description: examples("A tag names an exact tree, for everyone. It puts 1 rep on deposit.\n"+
			"If two people give one name at the same time, the first in the order counts.\n"+
			"Under rules 2, a trusted key's tag goes before any other, so it can take a name from a stranger.",
			"fvc tag v1.0 -m 'First edition'", "fvc checkout v1.0"),
		Flags: append(messageFlags(), switchFlag("a,s", "accepted, as every tag is signed"),
			switchFlag("yes,y", "do not ask before leaving out commits of yours that wait")),
		Action: action(0, 2, runTag),
	})
}

func runTag(c *call) error {
	if c.NArg() == 0 {
		return c.listTags()
	}
	message, _, err := c.message()
	if err != nil {
		return err
	}
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	revision := cmp.Or(c.Args().Get(1), refs.Head)
	if err := c.confirmPartialTag(revision, author.Key()); err != nil {
		return err
	}
	made := tagJSON{Name: c.Args().First(), Message: message}
	var differs bool
	if err := c.update(func(tx *repo.Tx) error {
		found, err := c.locate(tx.Snapshot, revision)
		if err != nil {
			return err
		}
		e, err := authoring.Tag(tx, author, made.Name, message, found.ID)
		if err != nil {
			return err
		}
		made.ID, made.Target, made.Author = e.ID, found.ID, e.Author
		if differs, err = query.TagDiffers(tx.Snapshot, made.Name, found); err != nil {
			return err
		}
		_, err = workcopy.Follow(tx, author.Key())
		return err
	}); err != nil {
		return err
	}
	if differs {
		c.warnf("%s names other files than that revision shows, since history has been reordered", made.Name)
		c.hintf("`fvc undo` takes it back. For the same files, start a release line there, and tag a commit on it")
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
	tags, err := query.Tags(s)
	if err != nil {
		return err
	}
	listed := make([]tagJSON, len(tags))
	for i, tag := range tags {
		listed[i] = tagJSON{
			Name: tag.Name, ID: tag.ID, Target: tag.TargetID, Author: tag.Author, Message: tag.Note.Message,
		}
		if listed[i].Hidden, err = query.LostFrom(s, tag); err != nil {
			return err
		}
		c.warnOfRivals(tag)
		if !c.json() {
			c.printf("%-16s %s  by %s%s", usertext.Line(tag.Name), c.paint(yellow, tag.TargetID.Short()),
				authorOf(tag.Description),
				choose(len(listed[i].Hidden) > 0, "  (since hidden: "+shortIDs(listed[i].Hidden)+")", ""))
		}
	}
	if c.json() {
		return c.printJSON(listed)
	}
	return nil
}

func (c *call) warnOfRivals(tag *query.Tag) {
	for _, rival := range tag.Rivals[:min(len(tag.Rivals), mostForksShown)] {
		c.warnf("%s also gave the name %q, to %s; %s counts, which names %s",
			authorOf(rival), tag.Name, rival.TargetID.Short(), whichCounts(tag, rival), tag.TargetID.Short())
	}
}

func whichCounts(tag *query.Tag, rival *query.Description) string {
	return choose(tag.Trusted && !rival.Trusted, "the tag by a trusted key", "the first in the order")
}

// explainTakenTags tells the user that tags of theirs have lost their names.
func explainTakenTags(tags []*query.Tag) (notes []string) {
	for _, tag := range tags {
		own := tag.Rivals[0]
		notes = append(notes, fmt.Sprintf("Your tag %q of %s has lost its name: %s also gave it, to %s, "+
			"and %s counts.\n  Nothing is lost: `fvc tag NAME %[2]s` gives your commit another name.",
			tag.Name, own.TargetID.Short(), authorOf(tag.Description), tag.TargetID.Short(), whichCounts(tag, own)))
	}
	return notes
}

// confirmPartialTag says which of the tagger's own commits a tag of a revision would leave out, if any, and
// then asks whether to go on.
func (c *call) confirmPartialTag(revision string, tagger objects.Key) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	found, err := query.Locate(s, revision, tagger)
	if err != nil {
		return err
	}
	left, err := query.LeftOutOfTag(s, found, tagger)
	if err != nil || len(left) == 0 {
		return err
	}
	c.warnf("the tag leaves out %s of yours that your files show, but that %s not applied:",
		count(len(left), "commit"), choose(len(left) == 1, "has", "have"))
	for _, d := range left {
		c.notef("  %s \"%s\" is %s", d.ID.Short(), subject(d), stateInWords(d.State))
	}
	const advice = "a tag is for good, so tag once that is endorsed or accepted; `fvc status` says what it waits for"
	c.hintf("%s", advice)
	if c.confirm("Tag without that?") {
		return nil
	}
	return problem.WithHint(errors.New("nothing was tagged"), "%s", advice)
}
