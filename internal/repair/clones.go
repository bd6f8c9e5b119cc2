package repair

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// clonesFolder holds the temporary clones during a repair.
const clonesFolder = repo.CacheFolder + "/rescue"

// remoteClones holds temporary clones of remotes. A repair needs whole clones, because a damaged replica
// cannot say what it holds, and so cannot ask for only what it lacks.
type remoteClones struct {
	snapshots []*repo.Snapshot
	reached   []string
	failed    []error
	discard   func()
}

// cloneRemotes clones the remotes with the given names or addresses, or else all whose addresses were
// salvaged. A remote that cannot be cloned is listed as failed. The caller must call discard on the
// result.
func cloneRemotes(
	ctx context.Context, r *repo.Repo, found *salvage, names []string, opts transfer.Options,
) (*remoteClones, error) {
	saved, _ := refs.DecodeRemotes(found.records[repo.RemotesRecord])
	peers, err := choosePeers(saved, names, opts)
	if err != nil {
		return nil, err
	}
	folder := r.Path(clonesFolder)
	lock, err := r.SideLock(folder)
	if err != nil {
		return nil, err
	}
	if err := lock.Lock(); err != nil {
		return nil, err
	}
	c := &remoteClones{}
	c.discard = func() {
		for _, s := range c.snapshots {
			_ = s.Repo.Close() // It is only a copy.
		}
		_ = errors.Join(disk.RemoveAll(r.FS(), folder), lock.Close())
	}
	_ = disk.RemoveAll(r.FS(), folder) // what an interrupted repair left
	for i, peer := range peers {
		s, err := cloneRemote(ctx, r, peer, filepath.Join(folder, fmt.Sprint(i)), opts)
		if ctx.Err() != nil || disk.IsFull(err) {
			c.discard()
			return nil, errors.Join(ctx.Err(), err)
		} else if err != nil {
			c.failed = append(c.failed, fmt.Errorf("%s: %w", peer.Name, err))
		} else {
			c.snapshots, c.reached = append(c.snapshots, s), append(c.reached, peer.Name)
		}
	}
	return c, nil
}

func cloneRemote(
	ctx context.Context, r *repo.Repo, peer refs.Remote, dir string, opts transfer.Options,
) (*repo.Snapshot, error) {
	if there, err := os.Stat(peer.Address); err == nil {
		if here, err := os.Stat(r.Root()); err == nil && os.SameFile(here, there) {
			return nil, errors.New("that is this very repository")
		}
	}
	copied, _, err := transfer.Clone(ctx, peer.Address, dir, true, opts)
	if err != nil {
		return nil, err
	}
	return copied.Snapshot()
}

func (c *remoteClones) geneses() []*objects.Genesis {
	return lists.Map(c.snapshots, func(s *repo.Snapshot) *objects.Genesis { return s.Genesis() })
}

// of returns the clones of the repository with the given id, and moves the other remotes from reached
// to failed.
func (c *remoteClones) of(id objects.ID) (copies []*repo.Snapshot) {
	for i, s := range slices.Backward(c.snapshots) {
		if s.ID() == id {
			copies = append(copies, s)
			continue
		}
		c.failed = append(c.failed, fmt.Errorf("%s: %w", c.reached[i], remote.ErrForeign))
		c.reached = slices.Delete(c.reached, i, i+1)
	}
	return copies
}

// choosePeers returns the remotes with the given names or addresses, or all saved ones if none is given.
func choosePeers(saved []refs.Remote, names []string, opts transfer.Options) ([]refs.Remote, error) {
	peers := saved
	if len(names) > 0 {
		peers = nil
	}
	for _, name := range names {
		if i := transfer.IndexOfRemote(saved, name); i >= 0 {
			peers = append(peers, saved[i])
		} else if address, err := opts.Resolve(name); err != nil {
			return nil, err
		} else {
			peers = append(peers, refs.Remote{Name: remote.Redact(name), Address: address})
		}
	}
	return peers, nil
}
