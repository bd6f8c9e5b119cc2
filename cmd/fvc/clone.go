package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/server/swarm"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "clone", Category: groupStart, Usage: "copy a repository, and name its source origin",
		ArgsUsage: "SRC [DIR]",
		Description: examples("SRC is a folder, a bundle, a hub's URL, an ssh address or a multiaddr. "+
			"If a clone is interrupted, run it again.",
			"fvc clone ../wiki mine", "fvc clone https://hub.example/wiki",
			"fvc clone --bare ann@host:wiki /srv/wiki", "fvc clone ID wiki --peer MULTIADDR"),
		Flags: []cli.Flag{switchFlag("bare", "keep no working tree, as for a hub"), invitationFlag(),
			clonePeerFlag(), timeoutFlag(), quietFlag()},
		Action: action(1, 2, runClone),
	})
}

// folderFor guesses a clone's folder from the last part of its source.
func folderFor(source string) string {
	if transfer.IsMultiaddr(source) {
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
		dir = folderFor(source)
		if dir == "" {
			return c.usage("name the folder to clone %s into", remote.Redact(source))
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
		c.repository, report, err = transfer.Clone(ctx, source, dir, c.Bool("bare"), t)
	})
	if err != nil {
		return fmt.Errorf("cloning %s: %w", remote.Redact(source), explainInterrupt(err))
	}
	c.wrote = true
	if _, err := c.learnSecrets(); err != nil {
		return err
	}
	files, err := c.populate()
	if errors.Is(err, history.ErrSealed) {
		return fmt.Errorf("the history came into %s, but no file was written: %w", dir, err)
	}
	if err != nil && !errors.Is(err, repo.ErrBare) {
		return problem.WithHint(fmt.Errorf("the history came, but not all files were written: %w", err),
			"run `fvc checkout` in %s", dir)
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	c.warnOfExchange(refs.Origin, report)
	if wanted, err := s.WantedTexts(); err == nil && len(wanted) > 0 {
		c.warnf("the source lacks the text of %s, so the files do too", count(len(wanted), "commit"))
	}
	c.donef("Cloned %s%s into %s.", count(s.Len()-1, "operation"),
		choose(c.Bool("bare"), "", " and "+count(files, "file")), dir)
	var refused error
	if found := workflow.JudgeRefusals(s, report); found != nil {
		refused = fmt.Errorf("the clone is incomplete: %w", explainRefusedPull(s, found))
	}
	if !c.json() {
		return refused
	}
	return cmp.Or(c.printJSON(struct {
		ID    objects.ID `json:"id"`
		Path  string     `json:"path"`
		Files int        `json:"files"`
		remote.Report
	}{s.ID(), c.repository.Root(), files, report}), refused)
}

// populate writes a new clone's files, and reports on the user's proposals among them.
func (c *call) populate() (files int, err error) {
	var p workflow.Populated
	var notes []string
	err = c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		p, err = workflow.Populate(tx, w, c.ownKeys, c.viewer)
		if err == nil && len(p.Adopted) > 0 {
			notes, err = explainOtherBranches(tx.Snapshot, p.Adopted)
		}
		return err
	})
	if err != nil || len(p.Adopted) == 0 {
		return p.Files, err
	}
	c.donef("Took back %s that you signed: %s. `fvc status`, with that key, says what is left to pay.",
		count(len(p.Adopted), "proposal"), shortIDs(p.Adopted))
	for _, note := range notes {
		c.donef("%s", note)
	}
	return p.Files, nil
}

// ownKeys returns the user's public keys. It makes no key, and asks for no passphrase.
func (c *call) ownKeys() (own []objects.Key) {
	keys, err := c.keyring()
	if err != nil {
		return nil
	}
	infos, _ := keys.List() // A clone needs no key.
	for _, info := range infos {
		own = append(own, info.Key)
	}
	return own
}

func clonePeerFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "peer",
		Usage: "take SRC as a repository's id, and find it through the node at this `MULTIADDR`"}
}

// cloneSource returns the address that clone's SRC and --peer stand for.
func (c *call) cloneSource() (string, error) {
	source := c.Args().First()
	target := transfer.SwarmTarget{Peers: c.StringSlice("peer"), Search: true}
	notID := target.Repository.UnmarshalText([]byte(source))
	if len(target.Peers) == 0 {
		if _, err := os.Stat(source); notID == nil && err != nil {
			return "", c.usage("to clone a repository by its id, name a node of its swarm with --peer MULTIADDR")
		}
		return source, nil
	}
	if notID != nil {
		return "", problem.WithHint(usageError{notID},
			"with --peer, give the repository's id in full, as `fvc init` printed it")
	}
	if err := (swarm.Config{Peers: target.Peers}).Validate(); err != nil {
		return "", usageError{err}
	}
	return target.Address(), nil
}
