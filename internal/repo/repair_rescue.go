package repo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/lists"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

const rescueFolder = cacheFolder + "/rescue"

// rescue is fresh copies of remotes. A damaged replica cannot say what it holds,
// so it cannot ask for the difference.
type rescue struct {
	copies  []*Snapshot
	reached []string
	failed  []error
	discard func()
}

// rescueFrom copies the given remotes, or else all whose addresses were salvaged.
func (r *Repo) rescueFrom(ctx context.Context, found *salvage, words []string, t Transfer) (*rescue, error) {
	known, _ := refs.DecodeRemotes(found.records[remotesRecord])
	peers := known
	if len(words) > 0 {
		peers = nil
	}
	for _, word := range words {
		if i := indexOfRemote(known, word); i >= 0 {
			peers = append(peers, known[i])
		} else if address, err := t.Resolve(word); err != nil {
			return nil, err
		} else {
			peers = append(peers, refs.Remote{Name: remote.Redact(word), Address: address})
		}
	}
	folder := r.Path(rescueFolder)
	lock, err := r.sideLock(folder)
	if err != nil {
		return nil, err
	}
	if err := lock.Lock(); err != nil {
		return nil, err
	}
	res := &rescue{}
	res.discard = func() {
		for _, s := range res.copies {
			_ = s.repo.Close() // It is only a copy.
		}
		_ = errors.Join(disk.RemoveAll(r.fs, folder), lock.Close())
	}
	_ = disk.RemoveAll(r.fs, folder) // what an interrupted repair left
	for i, peer := range peers {
		s, err := r.copyRemote(ctx, peer, filepath.Join(folder, fmt.Sprint(i)), t)
		if ctx.Err() != nil || isDiskFull(err) {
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

func (r *Repo) copyRemote(ctx context.Context, peer refs.Remote, dir string, t Transfer) (*Snapshot, error) {
	if there, err := os.Stat(peer.Address); err == nil {
		if here, err := os.Stat(r.root); err == nil && os.SameFile(here, there) {
			return nil, errors.New("that is this very repository")
		}
	}
	copied, _, err := Clone(ctx, peer.Address, dir, true, t)
	if err != nil {
		return nil, err
	}
	return copied.Snapshot()
}

func (res *rescue) geneses() []*objects.Genesis {
	return lists.Map(res.copies, func(s *Snapshot) *objects.Genesis { return s.Genesis() })
}

// of returns the copies of one repository, and counts the others as failed.
func (res *rescue) of(id objects.ID) (copies []*Snapshot) {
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
