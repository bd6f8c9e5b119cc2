package transfer

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// Clone copies the repository at source into dir, and names source origin. It
// leaves the working tree empty. If it is interrupted, what it had checked
// stays in dir, and the same call goes on from there; after any other failure
// dir is as it was.
func Clone(ctx context.Context, source, dir string, bare bool, t Options) (r *repo.Repo, report remote.Report, err error) {
	origin := refs.Remote{Name: refs.Origin}
	if origin.Address, err = t.Resolve(source); err != nil {
		return nil, report, err
	}
	r, existed, err := unfinishedClone(dir, t.Options)
	if err != nil {
		return nil, report, err
	}
	conn, owned, err := t.dial(origin.Address, dir)
	if err != nil {
		return nil, report, err
	}
	defer owned.Close()
	resumed := r != nil
	if resumed {
		err = MoveRemote(r, origin.Name, origin.Address)
	} else if r, err = startClone(ctx, conn, origin, dir, bare, t.Options); r == nil {
		return nil, report, err
	}
	if err == nil {
		report, err = exchange(ctx, r, conn, origin, remote.Pull, t)
	}
	if err == nil {
		return r, report, nil
	}
	_ = r.Close() // The first error says more.
	if info, statErr := os.Stat(origin.Address); statErr == nil && info.Mode().IsRegular() && errors.Is(err, objects.ErrNotFound) {
		err = problem.WithCode(errPartialBundle, problem.PartialBundle, origin.Address)
	}
	switch {
	case hasSpooled(r) && !errors.Is(err, objects.ErrDamaged) && !errors.Is(err, errPartialBundle): // which no second try would cure
		err = problem.WithHint(err, "what has arrived is kept: run the same command again to go on from there")
	case !resumed:
		_ = disk.RemoveAll(r.FS(), r.Path("")) // It holds nothing of the user's.
		if !existed {
			_ = r.FS().Remove(r.Root())
		}
	}
	return nil, report, err
}

func startClone(ctx context.Context, conn remote.Conn, origin refs.Remote, dir string, bare bool, options repo.Options) (*repo.Repo, error) {
	genesis, err := remote.Identify(ctx, conn)
	if err == nil {
		err = checkSought(origin.Address, genesis)
	}
	if err != nil {
		return nil, repo.Explain(err)
	}
	return repo.CreateClone(dir, genesis, bare, []refs.Remote{origin}, options)
}

// unfinishedClone returns the repository in dir if it has an origin, and no
// history or not all its files yet, and nil if dir is absent or empty.
func unfinishedClone(dir string, options repo.Options) (r *repo.Repo, existed bool, err error) {
	files, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	if files = slices.DeleteFunc(files, repo.IsScaffold); err != nil || len(files) == 0 {
		return nil, true, err
	}
	if r, err := repo.Open(dir, options); err == nil {
		if s, err := r.Snapshot(); err == nil && (len(files) == 1 && (s.Len() == 1 || s.NeverCheckedOut()) || s.HalfPopulated()) {
			if remotes, _ := s.Remotes(); IndexOfRemote(remotes, refs.Origin) >= 0 {
				return r, true, nil
			}
		}
		_ = r.Close() // It was only read.
	}
	return nil, true, problem.WithCode(fmt.Errorf("%s is there already, and is not empty", dir),
		problem.CloneTargetExists)
}
