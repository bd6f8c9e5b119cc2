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
	// Rewritten is false if the store was whole, and no copy had more.
	Rewritten        bool
	Spares           int      // spare copies that were damaged or absent
	KeptAside        []string // the paths of the damaged files
	Fetched          int      // operations that came from remotes
	FetchedProposals int
	Reached          []string // the remotes that were copied
	Unreached        []error

	// Gaps counts the stretches of the store that could not be mended.
	Gaps int
	Losses
	// Stranded operations build on lost ones. They are kept, outside the set,
	// for a later repair.
	Stranded []objects.ID
	// GuessedBase says that the working tree's record was lost, and that its base
	// is now the version that fits the files best.
	GuessedBase bool
}

// Run rebuilds the caches and the spare copies. If the store is damaged or
// incomplete it first writes a new one, from what can be salvaged and what the
// given remotes hold, by default all, and gives the replica a new id. It touches
// no file of the working tree. A lost secret is taken from t.Options.
func Run(ctx context.Context, r *repo.Repo, remotes []string, t transfer.Options) (*Result, error) {
	v, err := Verify(r)
	if err != nil {
		return nil, err
	}
	result := &Result{}
	if len(v.Faults)+len(v.Stranded)+len(remotes) > 0 || v.Unmended {
		if result, err = mendStore(ctx, r, v, remotes, t); err != nil {
			return nil, repo.Explain(err)
		}
	}
	if result.Spares = len(v.SpareFaults) + len(v.AbsentSpares); !result.Rewritten && result.Spares > 0 {
		if err := mendSpares(r); err != nil {
			return nil, err
		}
	}
	_ = r.FS().Remove(r.Path(repo.IndexFile)) // It may not be there.
	return result, r.RebuildCache()
}

func mendStore(ctx context.Context, r *repo.Repo, v *Verification, remotes []string, t transfer.Options) (*Result, error) {
	found, err := salvageStore(r)
	if err != nil {
		return nil, err
	}
	found.close()
	invitation := t.Options.Secret
	t.Options.Secret = nil // The copies need none, and it may be the wrong one.
	res := &rescue{discard: func() {}}
	// No lock is held while peers are waited for.
	if found.gaps > 0 || !v.onlyBlocks || v.Unmended || len(remotes) > 0 {
		if res, err = rescueFrom(ctx, r, found, remotes, t); err != nil {
			return nil, err
		}
	}
	defer res.discard()
	return rewrite(r, v, res, invitation)
}

func rewrite(r *repo.Repo, v *Verification, res *rescue, invitation *seal.Secret) (*Result, error) {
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
	genesis, err := found.genesis(r, res.geneses()...)
	if err != nil {
		return nil, problem.WithCode(errors.Join(append(res.failed, err)...),
			problem.RepairNeedsCopy)
	}
	m := &mender{found: found, copies: res.of(genesis.ID()), past: recollect(r, found, genesis)}
	defer m.past.close()
	m.invitation, m.earlier, m.retry, m.past.missed = invitation, v.earlier, v.Unmended, v.earlier.lost
	m.Result = Result{Reached: res.reached, Unreached: res.failed, Gaps: found.gaps}

	fresh, damaged := r.Path(repo.StoreFile+".new"), len(v.Faults) > 0 || found.gaps > 0
	if m.tx, err = r.StartStore(fresh, genesis); err == nil {
		err = m.fill()
		if m.Rewritten = err == nil && (damaged || m.gained(v)); m.Rewritten {
			err = m.tx.Commit()
		}
		err = errors.Join(err, m.tx.Close())
	}
	if err == nil && m.Rewritten {
		err = m.install(r, fresh, damaged)
	}
	if err != nil || !m.Rewritten {
		_ = r.FS().Remove(fresh) // The next repair replaces one that stays.
		m.GuessedBase = false
	}
	return &m.Result, err
}

// install copies a damaged store aside before the new one takes its name, so
// that at every moment there is a store.
func (m *mender) install(r *repo.Repo, fresh string, damaged bool) error {
	if err := errors.Join(r.WriteSpares(m.tx.Genesis(), m.secret), r.UnshareSideFiles()); err != nil {
		return err
	}
	if m.found.file != nil && damaged {
		if err := m.keepAside(r, r.Path(repo.StoreFile)); err != nil {
			return err
		}
	}
	m.found.close() // Windows cannot replace a file that is open.
	_ = r.FS().Remove(r.Path(repo.IndexFile))
	if err := r.FS().Rename(fresh, r.Path(repo.StoreFile)); err != nil {
		return err
	}
	return r.FS().SyncDir(r.Path(""))
}

func (m *mender) keepAside(r *repo.Repo, name string) error {
	folder := r.Path(repo.DamagedFolder)
	if err := disk.MkdirLike(r.FS(), folder); err != nil {
		return err
	}
	for n := 1; ; n++ {
		aside := filepath.Join(folder, fmt.Sprintf("%s.%d", filepath.Base(name), n))
		if _, err := os.Lstat(aside); errors.Is(err, fs.ErrNotExist) {
			m.KeptAside = append(m.KeptAside, aside)
			return errors.Join(disk.Copy(r.FS(), name, aside), r.FS().SyncDir(r.Path("")))
		} else if err != nil {
			return err
		}
	}
}
