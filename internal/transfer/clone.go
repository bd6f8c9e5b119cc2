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

// Clone copies the repository at source into dir, and adds source as the remote origin. It does not
// fill the working tree. If it is interrupted, the data received so far stays in dir, and the same
// call resumes from there. After any other failure, dir is left as it was.
func Clone(
	ctx context.Context, source, dir string, bare bool, opts Options,
) (r *repo.Repo, report remote.Report, err error) {
	origin := refs.Remote{Name: refs.Origin}
	if origin.Address, err = opts.Resolve(source); err != nil {
		return nil, report, err
	}
	r, existed, err := unfinishedClone(dir, opts.Options)
	if err != nil {
		return nil, report, err
	}
	conn, closer, err := opts.dial(origin.Address, dir)
	if err != nil {
		return nil, report, err
	}
	defer closer.Close()
	resumed := r != nil
	if resumed {
		err = MoveRemote(r, origin.Name, origin.Address)
	} else {
		r, err = startClone(ctx, conn, origin, dir, bare, opts.Options)
		if r == nil {
			return nil, report, err
		}
	}
	if err == nil {
		report, err = exchange(ctx, r, conn, origin, remote.Pull, opts)
	}
	if err == nil {
		return r, report, nil
	}
	_ = r.Close() // The first error says more.
	info, statErr := os.Stat(origin.Address)
	isBundle := statErr == nil && info.Mode().IsRegular()
	if isBundle && errors.Is(err, objects.ErrNotFound) {
		err = problem.WithCode(errPartialBundle, problem.PartialBundle, origin.Address)
	}
	retryIsFutile := errors.Is(err, objects.ErrDamaged) || errors.Is(err, errPartialBundle)
	switch {
	case hasSpooled(r) && !retryIsFutile:
		err = problem.WithHint(err, "what has arrived is kept: run the same command again to go on from there")
	case !resumed:
		_ = disk.RemoveAll(r.FS(), r.Path("")) // It holds nothing of the user's.
		if !existed {
			_ = r.FS().Remove(r.Root())
		}
	}
	return nil, report, err
}

// startClone asks the peer for its genesis, and creates a repository in dir that holds only that.
func startClone(
	ctx context.Context, conn remote.Conn, origin refs.Remote, dir string, bare bool, options repo.Options,
) (*repo.Repo, error) {
	genesis, err := remote.Identify(ctx, conn)
	if err == nil {
		err = checkOfferedID(origin.Address, genesis)
	}
	if err != nil {
		return nil, repo.Explain(err)
	}
	return repo.CreateClone(dir, genesis, bare, []refs.Remote{origin}, options)
}

// unfinishedClone opens the repository that an interrupted Clone left in dir. It returns nil if dir is
// absent or empty, and an error if dir holds anything else. existed reports whether dir was there.
func unfinishedClone(dir string, options repo.Options) (r *repo.Repo, existed bool, err error) {
	files, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	files = slices.DeleteFunc(files, repo.IsScaffold)
	if err != nil || len(files) == 0 {
		return nil, true, err
	}
	if r, err := repo.Open(dir, options); err == nil {
		s, err := r.Snapshot()
		// A clone is unfinished if it has no history yet, or has not written all its files.
		if err == nil && (len(files) == 1 && (s.Len() == 1 || s.NeverCheckedOut()) || s.HalfPopulated()) {
			if remotes, _ := s.Remotes(); IndexOfRemote(remotes, refs.Origin) >= 0 {
				return r, true, nil
			}
		}
		_ = r.Close() // It was only read.
	}
	return nil, true, problem.WithCode(fmt.Errorf("%s is there already, and is not empty", dir),
		problem.CloneTargetExists)
}
