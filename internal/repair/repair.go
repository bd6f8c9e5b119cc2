package repair

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
)

// Result says what a repair did, and what it could not do.
type Result struct {
	// Rewritten reports whether the store was replaced. It is false if the store was intact and no
	// remote had anything to add.
	Rewritten        bool
	Spares           int      // spare copies that were damaged or absent
	KeptAside        []string // the paths of the damaged files
	Fetched          int      // operations that came from remotes
	FetchedProposals int
	FetchedRemarks   int
	Reached          []string // the remotes that were copied
	Unreached        []error

	// Gaps counts the ranges of the old store that could not be read or corrected.
	Gaps int
	Losses
	// Stranded lists the operations that build on lost ones. They stay in the store, outside the
	// history, so that a later repair can bring them back.
	Stranded []objects.ID
	// GuessedBase says that the working tree's record was lost, and that its base
	// is now the version that fits the files best.
	GuessedBase bool
}

// Run repairs r. It always rebuilds the caches, and restores the spare copies of the genesis and the
// secret. If the store is damaged or incomplete, it first writes a new one from what can be salvaged
// and what the given remotes hold (all remotes, if none is given), and gives the replica a new id. It
// touches no file of the working tree. If the secret is lost, opts.Options.Secret replaces it.
func Run(ctx context.Context, r *repo.Repo, remotes []string, opts transfer.Options) (*Result, error) {
	v, err := Verify(r)
	if err != nil {
		return nil, err
	}
	result := &Result{}
	if len(v.Faults)+len(v.Stranded)+len(remotes) > 0 || v.Unmended {
		if result, err = repairStore(ctx, r, v, remotes, opts); err != nil {
			return nil, repo.Explain(err)
		}
	}
	result.Spares = len(v.SpareFaults) + len(v.AbsentSpares)
	if !result.Rewritten && result.Spares > 0 {
		if err := rewriteSpares(r); err != nil {
			return nil, err
		}
	}
	_ = r.FS().Remove(r.Path(repo.IndexFile)) // It may not be there.
	if err := r.RebuildCache(); err != nil || !storeIsWhole(r) {
		return result, err
	}
	mended, err := repairRemarks(ctx, r, remotes, opts)
	result.KeptAside, result.FetchedRemarks = append(result.KeptAside, mended.keptAside...), mended.fetched
	return result, err
}

// repairStore clones the remotes if they may be needed, and then rewrites the store.
func repairStore(
	ctx context.Context, r *repo.Repo, v *Verification, remotes []string, opts transfer.Options,
) (*Result, error) {
	found, err := salvageStore(r)
	if err != nil {
		return nil, err
	}
	found.close()
	invitation := opts.Options.Secret
	opts.Options.Secret = nil // The clones need none, and it may be the wrong one.
	clones := &remoteClones{discard: func() {}}
	// No lock is held while peers are waited for.
	if found.gaps > 0 || !v.onlyUnreadable || v.Unmended || len(remotes) > 0 {
		if clones, err = cloneRemotes(ctx, r, found, remotes, opts); err != nil {
			return nil, err
		}
	}
	defer clones.discard()
	return rewrite(r, v, clones, invitation)
}

// rewrite builds a new store beside the old one, under the repository's lock. It installs the new
// store only if the old one was damaged or something was recovered.
func rewrite(r *repo.Repo, v *Verification, clones *remoteClones, invitation *seal.Secret) (*Result, error) {
	unlock, err := r.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	found, err := salvageStore(r)
	if err != nil {
		return nil, err
	}
	defer found.close()
	genesis, err := found.genesis(r, clones.geneses()...)
	if err != nil {
		return nil, problem.WithCode(errors.Join(append(clones.failed, err)...),
			problem.RepairNeedsCopy)
	}
	b := &rebuilder{found: found, clones: clones.of(genesis.ID()), inventory: takeInventory(r, found, genesis)}
	defer b.inventory.close()
	b.invitation, b.earlier, b.retry, b.inventory.missed = invitation, v.earlier, v.Unmended, v.earlier.lost
	b.Result = Result{Reached: clones.reached, Unreached: clones.failed, Gaps: found.gaps}

	newPath, damaged := r.Path(repo.StoreFile+".new"), len(v.Faults) > 0 || found.gaps > 0
	b.tx, err = r.StartStore(newPath, genesis)
	if err == nil {
		err = b.fill()
		b.Rewritten = err == nil && (damaged || b.gained(v))
		if b.Rewritten {
			err = b.tx.Commit()
		}
		err = errors.Join(err, b.tx.Close())
	}
	if err == nil && b.Rewritten {
		err = b.install(r, newPath, damaged)
	}
	if err != nil || !b.Rewritten {
		_ = r.FS().Remove(newPath) // The next repair replaces one that stays.
		b.GuessedBase = false
	}
	return &b.Result, err
}

// install replaces the store with the one at newPath. A damaged store is first copied, not moved, to
// the folder for damaged files, so that a crash never leaves the repository without a store.
func (b *rebuilder) install(r *repo.Repo, newPath string, damaged bool) error {
	if err := errors.Join(r.WriteSpares(b.tx.Genesis(), b.secret), r.UnshareSideFiles()); err != nil {
		return err
	}
	if b.found.file != nil && damaged {
		if err := b.keepAside(r, r.Path(repo.StoreFile)); err != nil {
			return err
		}
	}
	b.found.close() // Windows cannot replace a file that is open.
	_ = r.FS().Remove(r.Path(repo.IndexFile))
	if err := r.FS().Rename(newPath, r.Path(repo.StoreFile)); err != nil {
		return err
	}
	return r.FS().SyncDir(r.Path(""))
}

// keepAside copies a file to the folder for damaged files, under a name that is not yet taken.
func (b *rebuilder) keepAside(r *repo.Repo, name string) error {
	aside, err := copyAside(r, name)
	if aside != "" {
		b.KeptAside = append(b.KeptAside, aside)
	}
	return err
}

// copyAside copies a file to the folder for damaged files, and returns the copy's path.
func copyAside(r *repo.Repo, name string) (string, error) {
	folder := r.Path(repo.DamagedFolder)
	if err := disk.MkdirLike(r.FS(), folder); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		aside := filepath.Join(folder, fmt.Sprintf("%s.%d", filepath.Base(name), n))
		if _, err := os.Lstat(aside); errors.Is(err, fs.ErrNotExist) {
			return aside, errors.Join(disk.Copy(r.FS(), name, aside), r.FS().SyncDir(r.Path("")))
		} else if err != nil {
			return "", err
		}
	}
}
