package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query/community"
	"fvc/internal/user/identity"
	"fvc/internal/user/profile"
	"fvc/objects"
)

func (s *session) keyring() (identity.Keyring, error) {
	return profile.Keyring(s.home), s.homeErr
}

// keyName returns the name of the key in use. It may not exist yet.
func (c *call) keyName() (identity.Keyring, string, error) {
	keys, name, err := c.chosenKeyName()
	if errors.Is(err, identity.ErrNoneYet) {
		if known := c.keyKnownHere(keys); known != "" {
			name, err = known, nil
		}
	}
	if err == nil {
		name = cmp.Or(c.successor(keys, name), name)
	}
	return keys, name, err
}

// keyKnownHere returns the name of a key of the user's that this repository knows. It returns "" if there is
// none, or if there are keys of several accounts.
func (c *call) keyKnownHere(keys identity.Keyring) string {
	infos, err := keys.List()
	if err != nil || len(infos) == 0 {
		return ""
	}
	s, err := c.snapshot()
	if err != nil {
		return "" // A command that needs the repository will report this.
	}
	mine := lists.Map(infos, func(info identity.Info) objects.Key { return info.Key })
	key, err := community.OnlyKnownAccount(s, mine)
	if err != nil || key.IsZero() {
		return ""
	}
	return infos[slices.Index(mine, key)].Name
}

// chosenKeyName is keyName without regard to the history of the repository.
func (c *call) chosenKeyName() (identity.Keyring, string, error) {
	keys, err := c.keyring()
	if err != nil {
		return keys, "", err
	}
	name, err := profile.KeyName(keys, c.settingsFiles(), c.String("as"))
	return keys, name, err
}

// viewer returns the key in use, or the zero key if there is none. Reading
// needs no key, but an author sees their own proposals.
func (c *call) viewer() objects.Key {
	keys, name, err := c.keyName()
	if errors.Is(err, identity.ErrNotFound) && hasKeys(keys) {
		c.options.Warn(err)
	}
	if err != nil {
		return objects.Key{}
	}
	key, _ := keys.Public(name)
	return key
}

const howToChooseKey = "you have several keys: choose one with --as NAME, " +
	"or for good with `fvc config --global user.key NAME`"

// hasKeys reports whether the user has any key. If so, a name that no key has is
// likely to be a slip.
func hasKeys(keys identity.Keyring) bool {
	existing, err := keys.List()
	return err != nil || len(existing) > 0
}

// authorHere is author for a command that needs a repository. It opens the repository first, so that
// running the command outside one does not create a key.
func (c *call) authorHere() (authoring.Author, error) {
	if _, err := c.repo(); err != nil {
		return authoring.Author{}, err
	}
	author, err := c.author()
	if err != nil {
		return author, err
	}
	return author, c.learnSecretsOf(author)
}

func (c *call) signer(keys identity.Keyring, name string) (objects.Signer, error) {
	return keys.Signer(name, func() ([]byte, error) {
		return c.askSecret(fmt.Sprintf("Passphrase for the key %q: ", name))
	})
}

// author returns who signs, and makes the user's first key if they have none. It
// asks for a passphrase at once, and not later under the repository's lock.
func (c *call) author() (authoring.Author, error) {
	author, err := c.lockedAuthor()
	if err == nil {
		err = identity.Unlock(author.Signer)
	}
	return author, err
}

// lockedAuthor is author without asking for the passphrase, for a command that may never sign.
func (c *call) lockedAuthor() (authoring.Author, error) {
	keys, name, err := c.keyName()
	if errors.Is(err, identity.ErrNoneYet) || errors.Is(err, identity.ErrNotFound) && !hasKeys(keys) {
		hadOthers := hasKeys(keys)
		key, made, ensureErr := keys.Ensure(name)
		err = ensureErr
		if made {
			c.notef("Made you a key named %q (%s) in %s. Back it up: your reputation belongs to it.",
				name, key.Short(), c.home)
		}
		if made && hadOthers {
			c.hintf(howToChooseKey)
		}
	}
	if err != nil {
		return authoring.Author{}, err
	}
	if info, err := keys.Info(name); err == nil && info.Warning() != "" {
		c.warnf("%s", info.Warning())
	}
	signer, err := c.signer(keys, name)
	if err != nil {
		return authoring.Author{}, err
	}
	_ = keys.KeepInUse(signer.Key()) // A home that cannot be written to must not stop anyone from signing.
	if _, chosen, err := c.chosenKeyName(); err == nil {
		name = chosen // A new key does not change what its owner is called.
	}
	shown, err := profile.AuthorName(c.settingsFiles(), name)
	return authoring.Author{Signer: signer, Name: shown}, err
}

// signersOf returns those of the user's keys that signed any of ops.
func (c *call) signersOf(ops []*proposals.Proposal) (signers []objects.Signer, err error) {
	keys, err := c.keyring()
	if err != nil {
		return nil, err
	}
	infos, err := keys.List()
	for _, info := range infos {
		if slices.ContainsFunc(ops, func(p *proposals.Proposal) bool { return p.Author == info.Key }) {
			signer, err := c.signer(keys, info.Name)
			if err != nil {
				return nil, err
			}
			signers = append(signers, signer)
		}
	}
	return signers, err
}
