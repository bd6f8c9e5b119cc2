package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/remote"
)

func init() {
	list := func() []cli.Flag { return []cli.Flag{switchFlag("v", "accepted, as addresses are always shown")} }
	commands = append(commands, &cli.Command{
		Name: "remote", Category: groupShare, Usage: "list and name the peers that sync calls",
		Description: examples("", "fvc remote", "fvc remote add hub https://hub.example/wiki", "fvc remote remove hub"),
		Flags:       list(), Action: action(0, 0, runRemoteList),
		Subcommands: []*cli.Command{
			{Name: "list", Usage: "list the remotes", Flags: list(), Action: action(0, 0, runRemoteList)},
			{
				Name: "add", Usage: "name an address", ArgsUsage: "NAME ADDRESS",
				Action: action(2, 2, withAddress(transfer.AddRemote)),
			},
			{
				Name: "set-url", Usage: "change a remote's address", ArgsUsage: "NAME ADDRESS",
				Action: action(2, 2, withAddress(transfer.MoveRemote)),
			},
			{Name: "rename", Usage: "change a remote's name", ArgsUsage: "OLD NEW",
				Action: action(2, 2, func(c *call) error {
					return c.editRemotes(func(r *repo.Repo) error {
						return transfer.RenameRemote(r, c.Args().First(), c.Args().Get(1))
					})
				})},
			{Name: "remove", Aliases: []string{"rm"}, Usage: "forget a remote", ArgsUsage: "NAME",
				Action: action(1, 1, func(c *call) error {
					return c.editRemotes(func(r *repo.Repo) error { return transfer.RemoveRemote(r, c.Args().First()) })
				})},
		},
	})
}

func withAddress(edit func(r *repo.Repo, name, address string) error) func(*call) error {
	return func(c *call) error {
		address, err := transfer.Dialer{}.Resolve(c.Args().Get(1))
		if err != nil {
			return err
		}
		return c.editRemotes(func(r *repo.Repo) error { return edit(r, c.Args().First(), address) })
	}
}

func (c *call) editRemotes(edit func(*repo.Repo) error) error {
	r, err := c.repo()
	if err == nil {
		err = edit(r)
	}
	return c.thenList(err, runRemoteList)
}

func runRemoteList(c *call) error {
	r, err := c.repo()
	if err != nil {
		return err
	}
	remotes, err := transfer.Remotes(r)
	if err != nil {
		return err
	}
	for i := range remotes {
		remotes[i].Address = remote.Redact(remotes[i].Address)
	}
	if c.json() {
		return c.printJSON(orEmpty(remotes))
	}
	for _, peer := range remotes {
		c.printf("%s\t%s", peer.Name, usertext.Line(peer.Address))
	}
	return nil
}
