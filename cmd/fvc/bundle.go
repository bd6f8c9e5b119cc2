package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "bundle", Category: groupShare, Usage: "write history to a file, which clone and pull take", ArgsUsage: "FILE",
		Description: examples("", "fvc bundle all.fvc", "fvc bundle new.fvc --since origin"),
		Flags:       []cli.Flag{&cli.StringSliceFlag{Name: "since", Usage: "leave out what this `REMOTE|REV` is known to hold"}},
		Action:      action(1, 2, runBundle),
	})
}

func runBundle(c *call) error {
	name := c.Args().Get(c.NArg() - 1)
	if c.NArg() == 2 && c.Args().First() != "create" { // as git spells it
		return c.usage("`fvc bundle` does not expect %q", name)
	}
	r, err := c.repo()
	if err != nil {
		return err
	}
	known, err := c.knownSince(r)
	if err != nil {
		return err
	}
	// It takes its name only when whole, so that a failure spares an older one.
	file, err := os.OpenFile(name+".part", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	bar := c.progress("Writing")
	written, err := r.WriteBundle(file, known, func(p remote.Progress) { bar.set(p.Done, p.Total) })
	bar.done()
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // The first error says more.
		return fmt.Errorf("writing %s: %w", name, err)
	}
	if c.json() {
		return c.printJSON(map[string]any{"path": name, "operations": written})
	}
	c.printf("Wrote %s to %s.", count(written, "operation"), name)
	return nil
}

// knownSince returns the operations that --since names.
func (c *call) knownSince(r *repo.Repo) (known []objects.ID, err error) {
	s, err := r.Snapshot()
	if err != nil {
		return nil, err
	}
	remotes, err := r.Remotes()
	if err != nil {
		return nil, err
	}
	for _, word := range c.StringSlice("since") {
		if i := slices.IndexFunc(remotes, func(peer refs.Remote) bool { return peer.Name == word }); i >= 0 {
			known = append(known, remotes[i].Heads...)
			continue
		}
		found, err := c.locate(s, word)
		if err != nil {
			return nil, err
		}
		known = append(known, found.ID)
	}
	return known, nil
}
