package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "bundle", Category: groupShare, Usage: "write history to a file, which clone and pull take", ArgsUsage: "FILE",
		Description: examples("A FILE of - is stdout. No file but an older bundle is replaced.", "fvc bundle all.fvc", "fvc bundle new.fvc --since origin"),
		Flags:       []cli.Flag{&cli.StringSliceFlag{Name: "since", Usage: "leave out what this `REMOTE|REV` is known to hold"}},
		Action:      action(1, 2, runBundle),
	})
}

func runBundle(c *call) error {
	name := c.Args().Get(c.NArg() - 1)
	if (c.NArg() == 2) != (c.Args().First() == "create") { // as git spells it
		return c.usage("`fvc bundle` takes one FILE, and writes it; `fvc clone` and `fvc pull` read one")
	}
	r, err := c.repo()
	if err != nil {
		return err
	}
	known, err := c.knownSince(r)
	if err != nil {
		return err
	}
	written := 0
	write := func(to io.Writer) (err error) {
		bar := c.progress("Writing")
		defer bar.done()
		written, err = r.WriteBundle(to, known, func(p remote.Progress) { bar.set(p.Done, p.Total) })
		return err
	}
	if name == "-" {
		if c.terminal || c.json() {
			return c.usage("a bundle on stdout needs a pipe or a file, and no --json")
		}
		return write(c)
	}
	if err := replaceBundle(name, write); err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	if c.json() {
		return c.printJSON(map[string]any{"path": name, "operations": written})
	}
	c.printf("Wrote %s to %s.", count(written, "operation"), name)
	return nil
}

// replaceBundle gives the new file its name only when it is whole, so that a
// failure spares an older one.
func replaceBundle(name string, write func(io.Writer) error) error {
	if info, err := os.Stat(name); err == nil && (!info.Mode().IsRegular() || info.Size() > 0 && !isBundle(name)) {
		return problem.WithHint(errors.New("it is there already, and is no bundle"), "name another file, or - for stdout")
	}
	file, err := os.OpenFile(name+".part", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return problem.WithHint(err, "check the folder")
	}
	if err = errors.Join(write(file), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // The first error says more.
	}
	return err
}

func isBundle(name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	_, err = remote.Identify(context.Background(), remote.Bundle(file))
	return err == nil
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
