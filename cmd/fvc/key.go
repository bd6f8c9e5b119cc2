package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history/policy"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/user/identity"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "key", Category: groupStart, Usage: "make, list and move signing keys",
		Description: examples(
			"Keys are OpenSSH Ed25519 files in FVC_HOME. Your reputation belongs to your key, so back it up.",
			"fvc key new alice", "fvc key import laptop ~/.ssh/id_ed25519", "fvc --as alice commit -m 'Fix a typo'"),
		Subcommands: []*cli.Command{
			{
				Name: "new", Usage: "make a key, and print its public half", ArgsUsage: "NAME",
				Flags: []cli.Flag{
					switchFlag("passphrase,p", "ask for a passphrase to encrypt it with"),
				},
				Action: action(1, 1, runKeyNew),
			},
			{Name: "show", Usage: "print a public key", ArgsUsage: "[NAME]", Action: action(0, 1, runKeyShow)},
			{Name: "list", Usage: "list your keys", Action: action(0, 0, runKeyList)},
			{
				Name:      "import",
				Usage:     "add a key from a file, or from stdin with -; a public key stands for one in ssh-agent",
				ArgsUsage: "NAME FILE", Action: action(2, 2, runKeyImport),
			},
			{
				Name: "export", Usage: "print a private key, for a backup or a browser", ArgsUsage: "NAME",
				Action: action(1, 1, runKeyExport),
			},
			rotateCommand(),
		},
	})
}

type keyJSON struct {
	Name string        `json:"name"`
	Key  objects.Key   `json:"key"`
	Kind identity.Kind `json:"kind,omitempty"`
}

func (c *call) printKey(name string, key objects.Key, err error) error {
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(keyJSON{Name: name, Key: key})
	}
	c.printf("%s", key)
	return nil
}

// printNewKey prints a key that has just been added. If the user had one key before, which was used by
// default, it also says how to choose between the two.
func (c *call) printNewKey(key objects.Key, err error) error {
	if _, _, choice := c.keyName(); err == nil && errors.Is(choice, identity.ErrNoneYet) {
		defer c.hintf(howToChooseKey)
	}
	return c.printKey(c.Args().First(), key, err)
}

func runKeyNew(c *call) error {
	keys, err := c.keyring()
	if err != nil {
		return err
	}
	var passphrase []byte
	if c.Bool("passphrase") {
		if passphrase, err = c.askSecret("Passphrase: "); err != nil {
			return err
		}
		again, err := c.askSecret("The same again: ")
		if err != nil {
			return err
		}
		if !bytes.Equal(passphrase, again) {
			return problem.WithHint(errors.New("the passphrases differ"), "run the command again")
		}
	}
	return c.printNewKey(keys.New(c.Args().First(), passphrase))
}

func runKeyShow(c *call) error {
	keys, err := c.keyring()
	name := c.Args().First()
	if name == "" {
		keys, name, err = c.keyName()
	}
	if err != nil {
		return err
	}
	key, err := keys.Public(name)
	return c.printKey(name, key, err)
}

func runKeyList(c *call) error {
	keys, err := c.keyring()
	if err != nil {
		return err
	}
	infos, err := keys.List()
	if err != nil {
		return err
	}
	listed := []keyJSON{}
	for _, info := range infos {
		if info.Err != nil {
			c.warnAbout("", info.Err)
		} else {
			listed = append(listed, keyJSON{info.Name, info.Key, info.Kind})
		}
	}
	if c.json() {
		return c.printJSON(listed)
	}
	inUse := c.viewer()
	for _, k := range listed {
		c.printf("%s %-12s %s%s", choose(k.Key == inUse, "*", " "), usertext.Line(k.Name), k.Key,
			choose(k.Kind == identity.Plain, "", " ("+string(k.Kind)+")"))
	}
	return nil
}

func runKeyImport(c *call) error {
	keys, err := c.keyring()
	if err != nil {
		return err
	}
	data, err := readInput(c.Args().Get(1))
	if err != nil {
		return err
	}
	return c.printNewKey(keys.Import(c.Args().First(), data))
}

func runKeyExport(c *call) error {
	keys, err := c.keyring()
	if err != nil {
		return err
	}
	data, err := keys.Export(c.Args().First())
	if err == nil {
		_, err = c.Write(data)
	}
	return err
}

// parseKey reads a public key, or the name of one of the user's.
func (s *session) parseKey(text string) (objects.Key, error) {
	key, err := identity.ParseKey(text)
	if err == nil {
		return key, nil
	}
	if keys, homeErr := s.keyring(); homeErr == nil {
		if key, err := keys.Public(text); err == nil {
			return key, nil
		}
	}
	return key, problem.WithHint(fmt.Errorf("%q: %w", clip(text, 20), err),
		"`fvc key show NAME` prints a public key in full, and `fvc key list` the names of yours")
}

// keyByPrefix returns the one of known whose short form, or more of it, is text.
// If there is none it returns the zero key.
func keyByPrefix(known []objects.Key, text string) (found objects.Key, err error) {
	for _, key := range known {
		if len(text) < len(key.Short()) || !strings.HasPrefix(key.String(), text) {
			continue
		}
		if !found.IsZero() {
			return objects.Key{}, problem.WithHint(fmt.Errorf("%q is the start of several keys", text),
				"give the whole key, as --json prints it")
		}
		found = key
	}
	return found, nil
}

// parseKeys is parseKey for a set. The keys in known may be given in short.
func (s *session) parseKeys(texts []string, known ...objects.Key) (keys []objects.Key, err error) {
	keys = make([]objects.Key, len(texts))
	for i, text := range texts {
		keys[i], err = keyByPrefix(known, text)
		if err == nil && keys[i].IsZero() {
			keys[i], err = s.parseKey(text)
		}
		if err != nil {
			return nil, err
		}
	}
	return policy.SortKeys(keys), nil
}
