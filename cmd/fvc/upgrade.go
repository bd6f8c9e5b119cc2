package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "upgrade", Category: groupReputation, Usage: "agree to move the repository from rules 1 to rules 2",
		Description: examples(
			"Under rules 1, a stranger with one rep can double it daily through fresh keys, or pass it to and fro\n"+
				"to heap likes on spam. Rules 2 stop both, and add trust, accepting, retracting and changing keys.\n"+
				"They hold once a quorum of the council has each run this command. No file and no balance changes.\n"+
				"From the first signature on, an fvc that knows only rules 1 cannot open or sync the repository,\n"+
				"so install this version on your hubs first.",
			"fvc upgrade && fvc sync"),
		Flags:  []cli.Flag{switchFlag("yes,y", "do not ask first")},
		Action: action(0, 0, runUpgrade),
	})
}

// upgradeJSON says which rules hold, and how far an upgrade has got.
type upgradeJSON struct {
	Rules  int           `json:"rules_version"`
	Signed []objects.Key `json:"upgrade_signed"`
	Needed int           `json:"upgrade_needs"`
}

func toUpgradeJSON(p community.UpgradeProgress) upgradeJSON {
	return upgradeJSON{p.Rules, orEmpty(p.Signed), p.Needed}
}

func runUpgrade(c *call) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if _, err := authoring.PrepareUpgrade(s, author.Key()); err != nil {
		return err
	}
	c.warnf("an upgrade shuts out every older fvc that knows only rules 1: once it reaches a copy or a hub, " +
		"all who use that one must install this version")
	if !c.confirm("Sign the upgrade?") {
		return problem.WithHint(errors.New("the upgrade was not signed"), "nothing was changed")
	}
	var upgraded workflow.Upgraded
	var outcome string
	var notes []string
	if err := c.update(func(tx *repo.Tx) (err error) {
		if upgraded, err = workflow.Upgrade(tx, author); err != nil {
			return err
		}
		outcome = explainUpgrade(tx.Snapshot, upgraded.Progress)
		notes, err = councilNotes(tx.Snapshot)
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(upgraded.Moved)
	if c.json() {
		return c.printJSON(struct {
			ID objects.ID `json:"id"`
			upgradeJSON
		}{upgraded.ID, toUpgradeJSON(upgraded.Progress)})
	}
	c.printf("Signed upgrade %s. %s", upgraded.ID.Short(), outcome)
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.hintf("install this version on your hubs first, since an older one refuses the upgrade; " +
		"then `fvc sync` passes it on")
	c.hintf("`fvc undo` and then `fvc gc` take it back, but only until this copy next pushes, syncs, " +
		"writes a bundle or is pulled from, even if the peer refuses")
	return nil
}

// explainUpgrade says how an upgrade stands that someone has signed.
func explainUpgrade(s *repo.Snapshot, p community.UpgradeProgress) string {
	if p.Rules == 2 {
		return "The repository is under rules 2, with the same files and balances."
	}
	return fmt.Sprintf("An upgrade to rules 2 is under way: %d more of the council must sign with `fvc upgrade`.\n"+
		"  Signed: %s. Not yet: %s.", p.Needed, firstFew(p.Signed, namer(s)), firstFew(p.Unsigned, namer(s)))
}

// upgradeNotes tells of an upgrade that is under way. Otherwise it warns the council of an open repository,
// since only they can do something about the risk.
func upgradeNotes(s *repo.Snapshot, p community.UpgradeProgress, viewer objects.Key) []string {
	switch {
	case p.UnderWay():
		return []string{explainUpgrade(s, p)}
	case p.Advisable && p.WaitsFor(viewer):
		return []string{"Under rules 1, a stranger who is given one rep can multiply it and outvote you: " +
			"see `fvc help upgrade`."}
	}
	return nil
}
