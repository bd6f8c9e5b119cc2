package repo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"fvc/internal/disk"
	"fvc/internal/kv"
	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/objects"
)

// Repaired says what a repair did, and what it could not do.
type Repaired struct {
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

// Repair rebuilds the caches and the spare copies. If the store is damaged or
// incomplete it first writes a new one, from what can be salvaged and what the
// given remotes hold, by default all, and gives the replica a new id. It touches
// no file of the working tree. A lost secret is taken from t.Options.
func (r *Repo) Repair(ctx context.Context, remotes []string, t Transfer) (*Repaired, error) {
	v, err := r.Verify()
	if err != nil {
		return nil, err
	}
	result := &Repaired{}
	if len(v.Faults)+len(v.Stranded)+len(remotes) > 0 || v.Unmended {
		if result, err = r.mendStore(ctx, v, remotes, t); err != nil {
			return nil, explain(err)
		}
	}
	if result.Spares = len(v.SpareFaults) + len(v.AbsentSpares); !result.Rewritten && result.Spares > 0 {
		if err := r.mendSpares(); err != nil {
			return nil, err
		}
	}
	_ = r.fs.Remove(r.Path(indexFile)) // It may not be there.
	return result, r.RebuildCache()
}

func (r *Repo) mendStore(ctx context.Context, v *Verification, remotes []string, t Transfer) (*Repaired, error) {
	found, err := r.salvage()
	if err != nil {
		return nil, err
	}
	found.close()
	invitation := t.Options.Secret
	t.Options.Secret = nil // The copies need none, and it may be the wrong one.
	res := &rescue{discard: func() {}}
	// No lock is held while peers are waited for.
	if found.gaps > 0 || !v.onlyBlocks || v.Unmended || len(remotes) > 0 {
		if res, err = r.rescueFrom(ctx, found, remotes, t); err != nil {
			return nil, err
		}
	}
	defer res.discard()
	return r.rewrite(v, res, invitation)
}

func (r *Repo) rewrite(v *Verification, res *rescue, invitation *seal.Secret) (*Repaired, error) {
	unlock, err := r.lock(true)
	if err != nil {
		return nil, err
	}
	defer unlock()
	found, err := r.salvage()
	if err != nil {
		return nil, err
	}
	defer found.close()
	genesis, err := found.genesis(r, res.geneses()...)
	if err != nil {
		return nil, problem.WithHint(errors.Join(append(res.failed, err)...),
			"nothing was changed; name any copy of this repository, as in `fvc verify --repair ADDRESS`")
	}
	m := &mender{found: found, copies: res.of(genesis.ID()), past: r.recollect(found, genesis)}
	defer m.past.close()
	m.invitation, m.earlier, m.retry, m.past.missed = invitation, v.earlier, v.Unmended, v.earlier.lost
	m.Repaired = Repaired{Reached: res.reached, Unreached: res.failed, Gaps: found.gaps}

	fresh, damaged := r.Path(storeFile+".new"), len(v.Faults) > 0 || found.gaps > 0
	if m.tx, err = r.startStore(fresh, genesis); err == nil {
		err = m.fill()
		if m.Rewritten = err == nil && (damaged || m.gained(v)); m.Rewritten {
			err = m.tx.open.Commit()
		}
		err = errors.Join(err, m.tx.close())
	}
	if err == nil && m.Rewritten {
		err = m.install(r, fresh, damaged)
	}
	if err != nil || !m.Rewritten {
		_ = r.fs.Remove(fresh) // The next repair replaces one that stays.
		m.GuessedBase = false
	}
	return &m.Repaired, err
}

// startStore begins the first transaction of a new store, which no cache knows.
func (r *Repo) startStore(name string, genesis *objects.Genesis) (_ *Tx, err error) {
	tx := &Tx{Snapshot: &Snapshot{repo: r}}
	defer func() {
		if err != nil {
			_ = tx.close()
		}
	}()
	if tx.tables, err = kv.Open(r.fs, r.Path(noTablesFolder)); err != nil {
		return nil, err
	}
	tx.layer = tx.tables.Layer()
	if tx.file, err = r.createLikeStore(name); err != nil {
		return nil, err
	}
	if err = objects.CreateStore(tx.file); err != nil {
		return nil, err
	}
	if tx.Store, err = objects.OpenStore(tx.file, tx.layer); err != nil {
		return nil, err
	}
	_, err = tx.Put(objects.ClassGenesis, genesis.Encode())
	if err = errors.Join(err, tx.SetRecord(genesisRecord, genesis.Encode())); err != nil {
		return nil, err
	}
	return tx, tx.openHistory()
}

// install copies a damaged store aside before the new one takes its name, so
// that at every moment there is a store.
func (m *mender) install(r *Repo, fresh string, damaged bool) error {
	if err := errors.Join(r.writeSpares(r.Path(""), m.tx.Genesis(), m.secret), r.unshareSideFiles()); err != nil {
		return err
	}
	if m.found.file != nil && damaged {
		if err := m.keepAside(r, r.Path(storeFile)); err != nil {
			return err
		}
	}
	m.found.close() // Windows cannot replace a file that is open.
	_ = r.fs.Remove(r.Path(indexFile))
	if err := r.fs.Rename(fresh, r.Path(storeFile)); err != nil {
		return err
	}
	return r.fs.SyncDir(r.Path(""))
}

func (m *mender) keepAside(r *Repo, name string) error {
	folder := r.Path(damagedFolder)
	if err := disk.MkdirLike(r.fs, folder); err != nil {
		return err
	}
	for n := 1; ; n++ {
		aside := filepath.Join(folder, fmt.Sprintf("%s.%d", filepath.Base(name), n))
		if _, err := os.Lstat(aside); errors.Is(err, fs.ErrNotExist) {
			m.KeptAside = append(m.KeptAside, aside)
			return errors.Join(disk.Copy(r.fs, name, aside), r.fs.SyncDir(r.Path("")))
		} else if err != nil {
			return err
		}
	}
}
