package main

import (
	"cmp"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/internal/server/swarm/live"
	"fvc/objects"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "peers", Category: groupShare, Usage: "show each peer's standing, and why",
		Description: examples("A peer is suspected until it delivers, and exposed only by evidence. "+
			"Neither changes a file.", "fvc peers", "fvc peers renew"),
		Action: action(0, 0, runPeers),
		Subcommands: []*cli.Command{
			{
				Name: "renew", Usage: "start again with a new node key, keeping all history",
				Action: action(0, 0, runRenew),
			},
		},
	})
}

func runPeers(c *call) error {
	r, err := c.repo()
	if err != nil {
		return err
	}
	peers, status, err := live.Peers(r)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(orEmpty(peers))
	}
	if len(peers) == 0 {
		c.notef("This node has heard from no other.")
	}
	c.page()
	c.printSwarm(status)
	colors := map[remote.Standing]string{remote.Good: green, remote.Suspected: yellow, remote.Exposed: red}
	for _, p := range peers {
		c.printf("%s %-11s  %s", c.paint(colors[p.Standing], fmt.Sprintf("%-9s", p.Standing)),
			choose(p.Node.IsZero(), "-", p.Node.Short()), usertext.Line(cmp.Or(p.Address, "(never called from here)")))
		if p.Swarm != nil {
			c.printf("%10s%s", "", describeContact(p.Swarm))
		}
		if p.Reason != "" {
			c.printf("%10s%s%s", "",
				usertext.Line(p.Reason), choose(p.Evidence.IsZero(), "", " (evidence "+p.Evidence.Short()+")"))
		}
	}
	return nil
}

func runRenew(c *call) error {
	var node objects.Key
	if err := c.update(func(tx *repo.Tx) error {
		if err := tx.RenewNode(); err != nil {
			return err
		}
		signer, err := tx.Node()
		if err == nil {
			node = signer.Key()
		}
		return err
	}); err != nil {
		return err
	}
	c.notef("This replica has a new node key. Its history, and your own keys and reps, are as they were.")
	if c.json() {
		return c.printJSON(map[string]any{"node": node})
	}
	c.printf("%s", node)
	return nil
}
