package main

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/internal/user/identity"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func rotateCommand() *cli.Command {
	return &cli.Command{
		Name: "rotate", Usage: "let another of your keys sign for your account in this repository", ArgsUsage: "NAME",
		Description: examples("Your reps, trust and offices stay yours. The key NAME must have signed nothing here.\n"+
			"Until the rotation is settled history, whoever holds the old key can still fork before it.\n"+
			"For a key that is lost or stolen, ask the council for `fvc policy replace-key`.",
			"fvc key new laptop && fvc key rotate laptop && fvc sync"),
		Action: action(1, 1, runKeyRotate),
	}
}

type rotationJSON struct {
	ID      objects.ID   `json:"id"`
	Account objects.Key  `json:"account"`
	Old     objects.Key  `json:"old"`
	Signer  objects.Key  `json:"signer"`
	Paid    []objects.ID `json:"paid"` // the waiting commits that were paid for first
}

func runKeyRotate(c *call) error {
	name := c.Args().First()
	old, next, err := c.rotationKeys(name)
	if err != nil {
		return err
	}
	var e *history.Entry
	var paid []objects.ID
	var moved *workcopy.CheckoutResult
	if err := c.update(func(tx *repo.Tx) (err error) {
		if e, paid, err = authoring.Rotate(tx, old, next); err != nil {
			return err
		}
		moved, err = workcopy.Follow(tx, next.Key())
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(moved)
	keys, _ := c.keyring() // rotationKeys has opened it.
	if err := keys.KeepInUse(old.Key(), next.Key()); err != nil {
		c.warnAbout("could not record that the old key still signs in your other repositories: ", err)
		c.hintf(howToChooseKey)
	}
	if len(paid) > 0 {
		c.notef("Paid first for %s of yours: %s.", count(len(paid), "waiting commit"), shortIDs(paid))
	}
	if c.json() {
		err = c.printJSON(rotationJSON{e.ID, e.Author, e.Signer, e.Payee, orEmpty(paid)})
	} else {
		c.printf("Wrote rotation %s: the key %q (%s) signs for the account %s.",
			e.ID.Short(), name, e.Payee.Short(), e.Author.Short())
	}
	if _, inUse, choiceErr := c.keyName(); choiceErr == nil && inUse == name {
		c.notef("Commands in this repository sign with %q from here on. Back it up.", name)
	} else {
		c.hintf("to sign with it, give --as %s or set FVC_KEY=%[1]s; or give neither, "+
			"and run `fvc config user.key %[1]s`", name)
	}
	c.warnf("a rotation protects against the old key only once it is settled, and only in this repository")
	c.hintf("`fvc sync` passes it on; if the old key was stolen, also ask the council for `fvc policy replace-key`")
	return err
}

// rotationKeys returns the key in use and the named one, both unlocked.
func (c *call) rotationKeys(name string) (old, next objects.Signer, err error) {
	if _, err := c.repo(); err != nil {
		return nil, nil, err
	}
	keys, oldName, err := c.keyName()
	if errors.Is(err, identity.ErrNoneYet) {
		// Making the new key has left a user who had only one with no default.
		infos, _ := keys.List()
		others := slices.DeleteFunc(infos, func(info identity.Info) bool { return info.Name == name })
		if len(others) == 1 {
			oldName, err = others[0].Name, nil
		}
	}
	if err != nil {
		return nil, nil, err
	}
	if next, err = c.signer(keys, name); err != nil {
		return nil, nil, err
	}
	if old, err = c.signer(keys, oldName); err != nil {
		return nil, nil, err
	}
	if err := identity.Unlock(old); err != nil {
		return nil, nil, err
	}
	return old, next, identity.Unlock(next)
}

// successor returns the name of the user's key that has taken over, in this repository, from the key
// named chosen. It returns "" if there is none, or if the user asked for a key with --as or FVC_KEY.
func (c *call) successor(keys identity.Keyring, chosen string) string {
	if cmp.Or(c.String("as"), os.Getenv("FVC_KEY")) != "" {
		return ""
	}
	infos, err := keys.List()
	if err != nil || len(infos) < 2 {
		return ""
	}
	s, err := c.snapshot()
	if err != nil || !s.UnderRules2() {
		return ""
	}
	ledger, err := s.Ledger()
	if err != nil {
		return "" // A command that needs the ledger will report this.
	}
	key, err := keys.Public(chosen)
	if err != nil || !ledger.Retired(key) {
		return ""
	}
	for _, info := range infos {
		if info.Key == ledger.Signer(key) {
			return info.Name
		}
	}
	return ""
}
