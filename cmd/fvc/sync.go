package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func init() {
	acceptReorder := func() cli.Flag { return switchFlag("accept-reorder", "consent to a reordering of settled history") }
	commands = append(commands, &cli.Command{
		Name: "pull", Category: groupShare, Usage: "take in a peer's work, and update the working tree", ArgsUsage: "[REMOTE]",
		Description: examples("A remote is a name, a folder, a bundle or a URL. The default is origin.",
			"fvc pull", "fvc pull ../bob", "fvc pull https://hub.example/wiki"),
		Flags:  []cli.Flag{acceptReorder(), timeoutFlag(), quietFlag()},
		Action: action(0, 1, func(c *call) error { return runExchange(c, remote.Pull) }),
	}, &cli.Command{
		Name: "push", Category: groupShare, Usage: "give a peer the work that it lacks", ArgsUsage: "[REMOTE]",
		Description: examples("A push needs no pull first, and never touches the peer's working tree.", "fvc push", "fvc push ann@host:wiki"),
		Flags:       []cli.Flag{switchFlag("again", "also offer the proposals that the peer has turned down or dropped"), timeoutFlag(), quietFlag()},
		Action:      action(0, 1, func(c *call) error { return runExchange(c, remote.Push) }),
	}, &cli.Command{
		Name: "sync", Category: groupShare, Usage: "pull and push with every remote", ArgsUsage: "[REMOTE…]",
		Description: examples("A remote that fails does not stop the others.", "fvc sync", "fvc sync origin ../bob"),
		Flags:       []cli.Flag{acceptReorder(), timeoutFlag(), quietFlag()},
		Action:      action(0, anyNumber, func(c *call) error { return runExchange(c, remote.Pull|remote.Push) }),
	})
}

// errand is all that one command did with one remote.
type errand struct {
	Remote string `json:"remote"`
	remote.Report
	Yield objects.ID `json:"yield,omitzero"` // the operation that `fvc yield` wrote
	Error string     `json:"error,omitempty"`
	// Disputes lists those that are open after a pull.
	Disputes []query.Dispute `json:"disputes,omitempty"`

	peer refs.Remote
	err  error
}

// add counts in one more exchange. Refusals would only repeat.
func (e *errand) add(r remote.Report, err error) {
	for sum, more := range map[*remote.Outcome]remote.Outcome{&e.Pulled: r.Pulled, &e.Pushed: r.Pushed} {
		sum.Admitted, sum.Proposed, sum.Texts = sum.Admitted+more.Admitted, sum.Proposed+more.Proposed, sum.Texts+more.Texts
		if more.Refused > 0 {
			sum.Refused, sum.Refusals = more.Refused, more.Refusals
		}
	}
	e.Rounds, e.BytesSent, e.BytesReceived = e.Rounds+r.Rounds, e.BytesSent+r.BytesSent, e.BytesReceived+r.BytesReceived
	e.Tip, e.Evidence = r.Tip, append(e.Evidence, r.Evidence...)
	if e.err = err; err != nil {
		e.Error = err.Error()
	}
}

func (e *errand) pulledAny() bool { return e.Pulled.Admitted+e.Pulled.Proposed+e.Pulled.Texts > 0 }

// errands returns one for each remote that the command line means.
func (c *call) errands(r *repo.Repo, d transfer.Dialer, all bool) (errands []*errand, err error) {
	words := c.Args().Slice()
	if len(words) == 0 && all {
		remotes, err := transfer.Remotes(r)
		if err != nil {
			return nil, err
		}
		words = lists.Map(remotes, func(peer refs.Remote) string { return peer.Name })
	}
	if len(words) == 0 {
		words = []string{""}
	}
	for _, word := range words {
		peer, err := transfer.FindRemote(r, word, d)
		if err == nil && c.Bool("again") {
			err = transfer.Node(r).Forget(peer.Address)
		}
		if err != nil {
			return nil, err
		}
		errands = append(errands, &errand{Remote: peer.Name, peer: peer})
	}
	return errands, nil
}

// setOut gathers what a command needs to call its peers. all is as for errands.
func (c *call) setOut(all bool) (r *repo.Repo, t transfer.Options, errands []*errand, err error) {
	if r, err = c.repo(); err != nil {
		return nil, t, nil, err
	}
	if t, err = c.transfer(); err != nil {
		return nil, t, nil, err
	}
	errands, err = c.errands(r, t.Dialer, all)
	return r, t, errands, err
}

func runExchange(c *call, direction remote.Direction) error {
	syncing := direction == remote.Pull|remote.Push
	r, t, errands, err := c.setOut(syncing)
	if err != nil {
		return err
	}
	watch, err := c.watchForks()
	if err != nil {
		return err
	}
	if direction&remote.Push != 0 {
		if _, err := c.payProposals(); err != nil {
			return err
		}
	}
	c.runErrands(r, errands, direction, t)
	if syncing && slices.ContainsFunc(errands, (*errand).pulledAny) {
		// What came may pay for proposals, and is news to the other remotes.
		paid, err := c.payProposals()
		if err != nil {
			return err
		}
		if paid || len(errands) > 1 {
			c.runErrands(r, errands, direction, t)
		}
	}
	return c.conclude(errands, direction, watch)
}

// runErrands calls all at once, so that a dead remote holds up no other.
func (c *call) runErrands(r *repo.Repo, errands []*errand, direction remote.Direction, t transfer.Options) {
	c.transferring(&t, func(ctx context.Context) {
		var all sync.WaitGroup
		for _, e := range errands {
			if e.err == nil {
				all.Go(func() { e.add(transfer.Exchange(ctx, r, e.peer, direction, t)) })
			}
		}
		all.Wait()
	})
}

// payProposals asks for the key's passphrase only if there is something to sign.
func (c *call) payProposals() (paidAny bool, err error) {
	s, err := c.snapshot()
	if err != nil {
		return false, err
	}
	viewer := c.viewer()
	if pending, err := query.Pending(s, viewer); len(pending) == 0 {
		return false, err
	}
	if affordable, _, err := query.Allowance(s, viewer); !affordable {
		return false, err
	}
	author, err := c.author()
	if err != nil {
		return false, err
	}
	var paid []objects.ID
	if err := c.update(func(tx *repo.Tx) (err error) {
		paid, err = authoring.PayProposals(tx, author)
		return err
	}); err != nil || len(paid) == 0 {
		return false, err
	}
	c.notef("Paid for %s that had waited: %s.", count(len(paid), "commit"), shortIDs(paid))
	return true, nil
}

// conclude reports on the errands, and brings the working tree up to date.
func (c *call) conclude(errands []*errand, direction remote.Direction, watch forkWatch) (err error) {
	var disputes []query.Dispute
	if direction&remote.Pull != 0 {
		if disputes, err = c.disputes(); err != nil {
			return err
		}
	}
	for _, e := range errands {
		e.Disputes = disputes
	}
	if c.json() {
		err = c.printJSON(choose[any](c.Command.Name == "sync", errands, errands[0]))
	}
	var failed []*errand
	for _, e := range errands {
		if e.err == nil && e.Pulled.Refused > 0 {
			s, snapshotErr := c.snapshot()
			if e.err = snapshotErr; e.err == nil {
				e.err = pullRefused(s, e.Pulled)
			}
		}
		if c.printErrand(e, direction); e.err == nil && e.Pushed.Refused > 0 {
			e.err = problem.WithHint(fmt.Errorf("it refused %s", count(e.Pushed.Refused, "operation")),
				"all is still here; `fvc push --again %s` offers it once more", e.Remote)
		}
		if e.err != nil {
			failed = append(failed, e)
		}
	}
	if direction&remote.Pull != 0 && (len(failed) < len(errands) || slices.ContainsFunc(failed, (*errand).pulledAny)) {
		err = errors.Join(err, c.followHistory(watch), c.announceDisputes(disputes))
	}
	if len(failed) == 0 || err != nil {
		return err
	}
	if len(errands) == 1 {
		return fmt.Errorf("%s: %w", failed[0].Remote, explainInterrupt(failed[0].err))
	}
	for _, e := range failed {
		c.warnAbout(e.Remote+": ", explainInterrupt(e.err))
	}
	return fmt.Errorf("%d of %d remotes failed", len(failed), len(errands))
}

func (c *call) followHistory(watch forkWatch) error {
	var moved *workcopy.CheckoutResult
	var notes []string
	viewer := c.viewer()
	follow := func(tx *repo.Tx, _ *workcopy.WorkingCopy) (err error) {
		if _, notes, err = watch.news(tx.Snapshot, viewer); err == nil {
			moved, err = workcopy.Follow(tx, viewer)
		}
		return err
	}
	if err := c.work(follow); errors.Is(err, repo.ErrBare) {
		return nil
	} else if err != nil {
		return problem.WithHint(fmt.Errorf("the history came, but the working tree is not up to date: %w", err), "run `fvc checkout`")
	}
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(moved)
	if err := c.runHook("post-pull"); err != nil { // The pull has succeeded all the same.
		c.warnAbout("", err)
	}
	return nil
}
