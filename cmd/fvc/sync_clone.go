package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "clone", Category: groupStart, Usage: "copy a repository, and name its source origin", ArgsUsage: "SRC [DIR]",
		Description: examples("SRC is a folder, a bundle, a hub's URL, an ssh address or a multiaddr. If a clone is interrupted, run it again.",
			"fvc clone ../wiki mine", "fvc clone https://hub.example/wiki", "fvc clone --bare ann@host:wiki /srv/wiki", "fvc clone ID wiki --peer MULTIADDR"),
		Flags:  []cli.Flag{switchFlag("bare", "keep no working tree, as for a hub"), invitationFlag(), clonePeerFlag(), timeoutFlag()},
		Action: action(1, 2, runClone),
	}, &cli.Command{
		Name: "bundle", Category: groupShare, Usage: "write history to a file, which clone and pull take", ArgsUsage: "FILE",
		Description: examples("", "fvc bundle all.fvc", "fvc bundle new.fvc --since origin"),
		Flags:       []cli.Flag{&cli.StringSliceFlag{Name: "since", Usage: "leave out what this `REMOTE|REV` is known to hold"}},
		Action:      action(1, 2, runBundle),
	})
}

// folderFor guesses a clone's folder from the last part of its source.
func folderFor(source string) string {
	if repo.IsMultiaddr(source) {
		return ""
	}
	if _, rest, isURL := strings.Cut(source, "://"); isURL {
		_, source, _ = strings.Cut(rest, "/")
	} else if remote.IsSSH(source) {
		source = source[strings.LastIndex(source, ":")+1:]
	}
	name := strings.TrimSuffix(path.Base(strings.TrimRight(filepath.ToSlash(source), "/")), ".fvc")
	return choose(filepath.IsLocal(name) && name != "." && name != "~", name, "")
}

func runClone(c *call) (err error) {
	source, err := c.cloneSource()
	if err != nil {
		return err
	}
	dir := c.Args().Get(1)
	if dir == "" {
		if dir = folderFor(source); dir == "" {
			return c.usage("name the folder to clone %s into", repo.Redact(source))
		}
	}
	if err := c.readInvitation(); err != nil {
		return err
	}
	t, err := c.transfer()
	if err != nil {
		return err
	}
	var report remote.Report
	c.transferring(&t, func(ctx context.Context) {
		c.repository, report, err = repo.Clone(ctx, source, dir, c.Bool("bare"), t)
	})
	if err != nil {
		return fmt.Errorf("cloning %s: %w", repo.Redact(source), explainInterrupt(err))
	}
	c.wrote = true
	files := 0
	if err := c.work(func(_ *repo.Tx, w *repo.Work) (err error) {
		files, err = w.Populate()
		return err
	}); err != nil && !errors.Is(err, repo.ErrBare) {
		return problem.WithHint(fmt.Errorf("the history came, but not all files were written: %w", err), "run `fvc checkout` in %s", dir)
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	c.warnOfExchange(refs.Origin, report)
	if wanted, err := s.WantedTexts(); err == nil && len(wanted) > 0 {
		c.warnf("the source lacks the text of %s, so the files do too", count(len(wanted), "commit"))
	}
	c.notef("Cloned %s%s into %s.", count(s.Len()-1, "operation"), choose(c.Bool("bare"), "", " and "+count(files, "file")), dir)
	if !c.json() {
		return nil
	}
	return c.printJSON(struct {
		ID    objects.ID `json:"id"`
		Path  string     `json:"path"`
		Files int        `json:"files"`
		remote.Report
	}{s.ID(), c.repository.Root(), files, report})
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
