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

const rescueFolder = repo.CacheFolder + "/rescue"

// rescue is fresh copies of remotes. A damaged replica cannot say what it holds,
// so it cannot ask for the difference.
type rescue struct {
	copies  []*repo.Snapshot
	reached []string
	failed  []error
	discard func()
}

// rescueFrom copies the given remotes, or else all whose addresses were salvaged.
func rescueFrom(ctx context.Context, r *repo.Repo, found *salvage, words []string, t transfer.Options) (*rescue, error) {
	known, _ := refs.DecodeRemotes(found.records[repo.RemotesRecord])
	peers := known
	if len(words) > 0 {
		peers = nil
	}
	for _, word := range words {
		if i := transfer.IndexOfRemote(known, word); i >= 0 {
			peers = append(peers, known[i])
		} else if address, err := t.Resolve(word); err != nil {
			return nil, err
		} else {
			peers = append(peers, refs.Remote{Name: remote.Redact(word), Address: address})
		}
	}
	folder := r.Path(rescueFolder)
	lock, err := r.SideLock(folder)
	if err != nil {
		return nil, err
	}
	if err := lock.Lock(); err != nil {
		return nil, err
	}
	res := &rescue{}
	res.discard = func() {
		for _, s := range res.copies {
			_ = s.Repo.Close() // It is only a copy.
		}
		_ = errors.Join(disk.RemoveAll(r.FS(), folder), lock.Close())
	}
	_ = disk.RemoveAll(r.FS(), folder) // what an interrupted repair left
	for i, peer := range peers {
		s, err := copyRemote(ctx, r, peer, filepath.Join(folder, fmt.Sprint(i)), t)
		if ctx.Err() != nil || disk.IsFull(err) {
			res.discard()
			return nil, errors.Join(ctx.Err(), err)
		} else if err != nil {
			res.failed = append(res.failed, fmt.Errorf("%s: %w", peer.Name, err))
		} else {
			res.copies, res.reached = append(res.copies, s), append(res.reached, peer.Name)
		}
	}
	return res, nil
}

func copyRemote(ctx context.Context, r *repo.Repo, peer refs.Remote, dir string, t transfer.Options) (*repo.Snapshot, error) {
	if there, err := os.Stat(peer.Address); err == nil {
		if here, err := os.Stat(r.Root()); err == nil && os.SameFile(here, there) {
			return nil, errors.New("that is this very repository")
		}
	}
	copied, _, err := transfer.Clone(ctx, peer.Address, dir, true, t)
	if err != nil {
		return nil, err
	}
	return copied.Snapshot()
}

func (res *rescue) geneses() []*objects.Genesis {
	return lists.Map(res.copies, func(s *repo.Snapshot) *objects.Genesis { return s.Genesis() })
}

// of returns the copies of one repository, and counts the others as failed.
func (res *rescue) of(id objects.ID) (copies []*repo.Snapshot) {
	for i, s := range slices.Backward(res.copies) {
		if s.ID() == id {
			copies = append(copies, s)
			continue
		}
		res.failed = append(res.failed, fmt.Errorf("%s: %w", res.reached[i], remote.ErrForeign))
		res.reached = slices.Delete(res.reached, i, i+1)
	}
	return copies
}
