package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "bundle", Category: groupShare, Usage: "write history to a file, which clone and pull take",
		ArgsUsage: "FILE",
		Description: examples("A FILE of - is stdout. No file is replaced but a bundle of this repository that "+
			"holds nothing which this copy lacks, and no full one by a part.", "fvc bundle all.fvc",
			"fvc bundle new.fvc --since origin"),
		Flags: []cli.Flag{
			&cli.StringSliceFlag{Name: "since", Usage: "leave out what this `REMOTE|REV` is known to hold"},
			switchFlag("force", "replace a bundle of this repository even if it holds more"),
		},
		Action: action(1, 2, runBundle),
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
	s, err := r.Snapshot()
	if err != nil {
		return err
	}
	known, err := c.knownSince(s)
	if err != nil {
		return err
	}
	bundle, err := newBundleWriter(s, known)
	if err != nil {
		return err
	}
	bundle.force = c.Bool("force")
	written := 0
	write := func(to io.Writer) (err error) {
		bar := c.progress("Writing")
		defer bar.done()
		written, err = transfer.WriteBundle(r, to, known, func(p remote.Progress) { bar.set(p.Done, p.Total) })
		return err
	}
	if name == "-" {
		if c.terminal || c.json() {
			return c.usage("a bundle on stdout needs a pipe or a file, and no --json")
		}
		return cmp.Or(write(c), bundle.incomplete(s))
	}
	if err := bundle.replace(name, write); err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	if c.json() {
		return cmp.Or(c.printJSON(map[string]any{
			"path": name, "operations": written, "textless": orEmpty(bundle.textless),
		}), bundle.incomplete(s))
	}
	c.printf("Wrote %s to %s.", count(written, "operation"), name)
	return bundle.incomplete(s)
}

func newBundleWriter(s *repo.Snapshot, known []objects.ID) (b bundleWriter, err error) {
	b.from = s
	for _, id := range known {
		position, _, err := s.Position(id)
		if err != nil {
			return b, err
		}
		b.partial = b.partial || position > 0
	}
	b.textless, err = transfer.Unsendable(s, known)
	return b, err
}

// incomplete returns nil for a bundle that a receiver can take all of.
func (b bundleWriter) incomplete(s *repo.Snapshot) error {
	if len(b.textless) == 0 {
		return nil
	}
	return problem.WithHint(fmt.Errorf("the bundle is incomplete: this copy lacks the text of %s, "+
		"so a clone or pull refuses that and all built on it", shortIDs(b.textless)),
		"%s; then write the bundle again", cureForText(s, b.textless[0]))
}

// cureForText says how a copy that lacks a commit's text can pass on its history.
func cureForText(s *repo.Snapshot, id objects.ID) string {
	return fmt.Sprintf("get the text from a copy that has it with `fvc verify --repair ADDRESS`, "+
		"or hide the commit with `fvc dislike -n %d %s`",
		s.Genesis().Rules.HideDislikes, id.Short())
}

// knownSince returns the operations that --since names.
func (c *call) knownSince(s *repo.Snapshot) (known []objects.ID, err error) {
	remotes, err := transfer.Remotes(s.Repo)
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
