package main

import (
	"os"
	"time"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/swarm"
	"fvc/remote"
)

func dialSwarm(target repo.SwarmTarget, patience time.Duration) (remote.Conn, error) {
	swarm.QuietLibraries()
	return swarm.Dial(target, patience)
}

func clonePeerFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "peer", Usage: "take SRC as a repository's id, and find it through the node at this `MULTIADDR`"}
}

// cloneSource returns the address that clone's SRC and --peer stand for.
func (c *call) cloneSource() (string, error) {
	source := c.Args().First()
	target := repo.SwarmTarget{Peers: c.StringSlice("peer"), Search: true}
	notID := target.Repository.UnmarshalText([]byte(source))
	if len(target.Peers) == 0 {
		if _, err := os.Stat(source); notID == nil && err != nil {
			return "", c.usage("to clone a repository by its id, name a node of its swarm with --peer MULTIADDR")
		}
		return source, nil
	}
	if notID != nil {
		return "", problem.WithHint(usageError{notID}, "with --peer, give the repository's id in full, as `fvc init` printed it")
	}
	if err := (swarm.Config{Peers: target.Peers}).Validate(); err != nil {
		return "", usageError{err}
	}
	return target.Address(), nil
}
