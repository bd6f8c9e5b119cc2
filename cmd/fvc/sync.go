package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/remote"
)

func init() {
	acceptReorder := func() cli.Flag {
		return switchFlag("accept-reorder", "consent to a reordering of settled history")
	}
	commands = append(commands, &cli.Command{
		Name: "pull", Category: groupShare, Usage: "take in a peer's work, and update the working tree",
		ArgsUsage: "[REMOTE]",
		Description: examples("A remote is a name, a folder, a bundle or a URL. The default is origin.",
			"fvc pull", "fvc pull ../bob", "fvc pull https://hub.example/wiki"),
		Flags:  []cli.Flag{acceptReorder(), timeoutFlag(), quietFlag()},
		Action: action(0, 1, func(c *call) error { return runExchange(c, remote.Pull) }),
	}, &cli.Command{
		Name: "push", Category: groupShare, Usage: "give a peer the work that it lacks", ArgsUsage: "[REMOTE]",
		Description: examples("A push needs no pull first, and never touches the peer's working tree.", "fvc push",
			"fvc push ann@host:wiki"),
		Flags: []cli.Flag{switchFlag("again",
			"also offer the proposals that the peer has turned down or dropped"), timeoutFlag(), quietFlag()},
		Action: action(0, 1, func(c *call) error { return runExchange(c, remote.Push) }),
	}, &cli.Command{
		Name: "sync", Category: groupShare, Usage: "pull and push with every remote", ArgsUsage: "[REMOTE…]",
		Description: examples("A remote that fails does not stop the others.", "fvc sync", "fvc sync origin ../bob"),
		Flags:       []cli.Flag{acceptReorder(), timeoutFlag(), quietFlag()},
		Action:      action(0, anyNumber, func(c *call) error { return runExchange(c, remote.Pull|remote.Push) }),
	})
}

// peerJSON is all that one command did with one remote.
type peerJSON struct {
	Remote string `json:"remote"`
	remote.Report
	Yield objects.ID `json:"yield,omitzero"` // the operation that `fvc yield` wrote
	Error string     `json:"error,omitempty"`
	// Disputes lists those that are open after a pull.
	Disputes []conflicts.Dispute `json:"disputes,omitempty"`
	// Declined lists the user's commits that they have just learnt were declined.
	Declined []declinedJSON `json:"declined,omitempty"`
	// Of the proposals that the user withdrew, and that applied all the same, Retracted lists those that the
	// command has retracted, and Overtaken the others.
	Retracted []objects.ID `json:"retracted,omitempty"`
	Overtaken []objects.ID `json:"overtaken,omitempty"`
}

// newSync sets up a sync with the remotes that the command line means. The caller sets its Viewer.
func (c *call) newSync(direction remote.Direction) (s *workflow.Sync, err error) {
	s = &workflow.Sync{Direction: direction, Network: c.transferring}
	s.Signer = func() (objects.Signer, error) { return c.author() }
	s.OnPaid = func(paid []objects.ID) {
		c.wrote = true
		c.notef("%s", explainPaid(paid))
	}
	if s.Repo, err = c.repo(); err != nil {
		return nil, err
	}
	if s.Options, err = c.transfer(); err != nil {
		return nil, err
	}
	s.Peers, err = workflow.FindPeers(s.Repo, c.Args().Slice(), direction == remote.Pull|remote.Push, s.Options.Dialer)
	if err == nil && c.Bool("again") {
		err = transfer.Node(s.Repo).Forget(s.Peers[0].Address)
	}
	return s, err
}

func runExchange(c *call, direction remote.Direction) error {
	s, err := c.newSync(direction)
	if err != nil {
		return err
	}
	s.Viewer = c.viewer()
	if err := s.Exchange(); err != nil {
		return err
	}
	return c.finishSync(s, objects.ID{})
}

// finishSync reports on each peer, and brings the working tree up to date.
func (c *call) finishSync(s *workflow.Sync, yield objects.ID) (err error) {
	if c.json() {
		peers := lists.Map(s.Peers, func(p *workflow.Peer) peerJSON {
			j := peerJSON{Remote: p.Name, Report: p.Report, Yield: yield, Disputes: s.Disputes}
			j.Declined = lists.Map(s.Declined, toDeclinedJSON)
			j.Retracted, j.Overtaken = s.Retracted, overtakenIDs(s.Overtaken)
			if p.Err != nil {
				j.Error = p.Err.Error()
			}
			return j
		})
		err = c.printJSON(choose[any](c.Command.Name == "sync", peers, peers[0]))
	}
	var failed []*workflow.Peer
	for _, p := range s.Peers {
		c.printPeer(p, s.Direction)
		if p.Failure() != nil {
			failed = append(failed, p)
		}
	}
	if snapshot, err := c.snapshot(); err == nil { // The rest of the report is owed all the same.
		for _, note := range declineNotes(snapshot, s.Declined) {
			c.notef("%s", note)
		}
	}
	if s.Pulled() {
		err = errors.Join(err, c.followPull(s), c.announceDisputes(s.Disputes))
	}
	if len(s.Retracted) > 0 {
		c.wrote = true
		c.notef("%s", explainRetracted(s.Retracted))
	}
	for _, o := range s.Overtaken {
		c.notef("%s", explainOvertaken(o))
	}
	if len(failed) == 0 || err != nil {
		return err
	}
	if len(s.Peers) == 1 {
		return fmt.Errorf("%s: %w", failed[0].Name, c.explainFailure(failed[0]))
	}
	for _, p := range failed {
		c.warnAbout(p.Name+": ", c.explainFailure(p))
	}
	return fmt.Errorf("%d of %d remotes failed", len(failed), len(s.Peers))
}

func (c *call) followPull(s *workflow.Sync) error {
	var notes []string
	followed, err := s.Follow(func(snapshot *repo.Snapshot, news conflicts.ForkNews) (err error) {
		if notes, err = explainForkNews(snapshot, news, s.Viewer); err != nil {
			return err
		}
		ofAccount, err := accountNotes(snapshot, s.Viewer)
		notes = append(notes, ofAccount...)
		return err
	})
	c.warnAll(followed.Warnings)
	if err != nil || followed.Moved == nil {
		return problem.WithHint(err, "run `fvc checkout`")
	}
	c.wrote = true
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(followed.Moved)
	if err := c.runHook("post-pull"); err != nil { // The pull has succeeded all the same.
		c.warnAbout("", err)
	}
	return nil
}
