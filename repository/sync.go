package repository

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/seal"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/remote"
)

// Network says how to reach peers. FVC_SSH_COMMAND, FVC_SSH_PROGRAM and FVC_CA_FILE count as they do for fvc.
// A peer is a folder, a bundle, a hub's URL or an ssh address. Only the fvc program can reach a swarm.
type Network struct {
	Timeout time.Duration // how long a peer may be silent; by default, a minute
	HTTP    *http.Client  // if it is set, it is used in place of FVC_CA_FILE
}

func (n Network) internal(options repo.Options) (t transfer.Options, err error) {
	if n.Timeout < 0 {
		return t, errors.New("the timeout cannot be negative")
	}
	t.Dialer = transfer.Dialer{Patience: cmp.Or(n.Timeout, time.Minute), Options: options}
	err = workflow.ConfigureDialer(&t.Dialer)
	t.HTTP = cmp.Or(n.HTTP, t.HTTP)
	return t, err
}

// CloneOptions describe a new copy.
type CloneOptions struct {
	Options
	Network    Network
	Bare       bool   // keep no working tree
	Invitation string // the secret of a private repository
}

// Clone copies the repository at source into dir, and names the source "origin". If it is interrupted, call
// it again. After ErrRefused, dir holds all that could be taken, and can be opened.
func Clone(ctx context.Context, source, dir string, o CloneOptions) (_ *Repository, err error) {
	options := o.internal()
	var later []seal.Secret
	if o.Invitation != "" {
		if options.Secret, later, err = seal.ReadInvitation(o.Invitation); err != nil {
			return nil, err
		}
	}
	t, err := o.Network.internal(options)
	if err != nil {
		return nil, err
	}
	cloned, report, err := transfer.Clone(ctx, source, dir, o.Bare, t)
	if err != nil {
		return nil, fmt.Errorf("cloning %s: %w", remote.Redact(source), err)
	}
	r := &Repository{cloned, o.Options}
	if err := r.finishClone(report, later); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Repository) finishClone(report remote.Report, invited []seal.Secret) error {
	signer := func() (objects.Signer, error) { return r.author() }
	if _, err := workflow.LearnSecrets(r.repo, invited, r.viewer(), signer); err != nil {
		return err
	}
	err := r.updateTree(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := workflow.Populate(tx, w, func() []objects.Key { return []objects.Key{r.viewer()} }, r.viewer)
		return err
	})
	if err != nil && !errors.Is(err, ErrBare) {
		return fmt.Errorf("the history came, but not all files were written: %w", err)
	}
	s, err := r.repo.Snapshot()
	if err != nil {
		return err
	}
	if refused := workflow.JudgeRefusals(s, report); refused != nil {
		return fmt.Errorf("the clone is incomplete: %w", classify(refused))
	}
	return nil
}

// SyncOptions are for Pull, Push and Sync.
type SyncOptions struct {
	// Remotes holds names of remotes, or addresses. By default Sync uses all remotes, and Pull and Push use
	// origin, or else the only one.
	Remotes []string
	Network Network
	// AcceptReorder consents to a pull that reorders settled history, which else fails with remote.ErrHardFork.
	AcceptReorder bool
}

// SyncResult says what Pull, Push or Sync did. It is filled in as far as they came, even with an error.
type SyncResult struct {
	Remotes []RemoteResult
	Paid    []objects.ID // the author's commits that had waited, and that were paid for
	Forks   []objects.ID // the forks of main that opened or grew; a bare repository reports none
}

// RemoteResult is all that was exchanged with one remote.
type RemoteResult struct {
	Name   string
	Report remote.Report
	Err    error // nil if all went well
}

// Pull takes in what the remotes have, and brings the working tree up to date. Uncommitted edits are kept.
// A remote that fails does not stop the others, and the error joins all failures.
func (r *Repository) Pull(ctx context.Context, o SyncOptions) (SyncResult, error) {
	return r.exchange(ctx, remote.Pull, o)
}

// Push pays for the author's waiting commits as far as it can, and gives the remotes what they lack. It never
// touches their working trees. Failures are as for Pull.
func (r *Repository) Push(ctx context.Context, o SyncOptions) (SyncResult, error) {
	return r.exchange(ctx, remote.Push, o)
}

// Sync does both Pull and Push, and passes what one remote gave on to the others.
func (r *Repository) Sync(ctx context.Context, o SyncOptions) (SyncResult, error) {
	return r.exchange(ctx, remote.Pull|remote.Push, o)
}

func (r *Repository) exchange(ctx context.Context, way remote.Direction, o SyncOptions) (result SyncResult, err error) {
	s := &workflow.Sync{
		Repo: r.repo, Direction: way, Viewer: r.viewer(),
		Signer:  func() (objects.Signer, error) { return r.author() },
		OnPaid:  func(paid []objects.ID) { result.Paid = append(result.Paid, paid...) },
		Network: func(_ *transfer.Options, step func(context.Context)) { step(ctx) },
	}
	if s.Options, err = o.Network.internal(r.options.internal()); err != nil {
		return result, err
	}
	s.Options.AcceptReorder = o.AcceptReorder
	s.Peers, err = workflow.FindPeers(r.repo, o.Remotes, way == remote.Pull|remote.Push, s.Options.Dialer)
	if err != nil {
		return result, classify(err)
	}
	err = s.Exchange()
	result.Remotes = lists.Map(s.Peers, func(p *workflow.Peer) RemoteResult {
		return RemoteResult{p.Name, p.Report, classify(p.Failure())}
	})
	if err != nil {
		return result, err
	}
	followed, err := s.Follow(func(_ *repo.Snapshot, news conflicts.ForkNews) error {
		result.Forks = nil
		for _, fork := range news.Forks {
			result.Forks = append(result.Forks, fork.ID())
		}
		return nil
	})
	r.warnOfFiles(followed.Warnings)
	r.warnOfMove(followed.Moved)
	for _, peer := range result.Remotes {
		if peer.Err != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", peer.Name, peer.Err))
		}
	}
	return result, err
}
