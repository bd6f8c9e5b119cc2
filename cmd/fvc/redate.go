package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "redate", Category: groupCare, Usage: "sign anew what you signed while the clock was ahead",
		Description: examples("Peers refuse what is dated in the future. Set the clock first. "+
			"Messages and files stay, and ids change.", "fvc redate && fvc push"),
		Flags: []cli.Flag{
			switchFlag("force", "go on although a remote has taken them, and must then be replaced"),
		},
		Action: action(0, 0, runRedate),
	})
}

func runRedate(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	misdated, err := authoring.Misdated(s)
	if err != nil {
		return err
	}
	takers, err := transfer.Takers(s.Repo, misdated)
	if err != nil {
		return err
	}
	if len(takers) > 0 && !c.Bool("force") {
		return takenError(takers)
	}
	signers, err := c.signersOf(misdated)
	if err != nil {
		return err
	}
	renamed := map[objects.ID]objects.ID{}
	if len(misdated) > 0 {
		if err := c.update(func(tx *repo.Tx) (err error) {
			renamed, err = authoring.Redate(tx, signers)
			return err
		}); err != nil {
			return err
		}
	}
	for _, peer := range takers {
		c.warnOfTaker(s.Repo.Root(), peer)
	}
	if c.json() {
		return c.printJSON(renamed)
	}
	for _, p := range misdated {
		c.printf("%s %s is now %s.", p.Kind, p.ID.Short(), renamed[p.ID].Short())
	}
	if len(misdated) == 0 {
		c.printf("Nothing here is dated ahead of the clock.")
	}
	return nil
}

// isFolder reports whether a remote is a local folder. Such a remote has no clock of its own: it goes by that
// of the machine that opens it.
func isFolder(peer refs.Remote) bool {
	return filepath.IsAbs(peer.Address) && !transfer.IsMultiaddr(peer.Address)
}

func takenError(takers []refs.Remote) error {
	if i := slices.IndexFunc(takers, func(peer refs.Remote) bool { return !isFolder(peer) }); i >= 0 {
		return problem.WithHint(fmt.Errorf(
			"%s has taken what is dated ahead, so by its clock that is not in the future", takers[i].Name),
			"nothing was changed; this machine's clock is probably behind: set it. If both were ahead, "+
				"run `fvc redate --force`")
	}
	return problem.WithHint(fmt.Errorf(
		"%s has taken what is dated ahead: it is a folder, so it went by the clock of the machine that wrote to it",
		takers[0].Name),
		"nothing was changed. If the clock is behind now, set it; if it was ahead then, run `fvc redate --force`, "+
			"which says how to replace that folder")
}

func (c *call) warnOfTaker(root string, peer refs.Remote) {
	c.warnf("%s still has the old operations, and hands them out once their time has come", peer.Name)
	if isFolder(peer) {
		c.hintf("run `fvc pull %s` for whatever else it has, move %s aside, "+
			"and make it anew with `fvc clone --bare %[3]q %[2]q`", peer.Name, peer.Address, root)
	} else {
		c.hintf("run `fvc pull %s` for whatever else it has, and then have it replaced with a clone of this repository",
			peer.Name)
	}
}
