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
	"fvc/objects"
)

// Repaired says what a repair did, and what it could not do.
type Repaired struct {
	// Rewritten is false if the store was whole, and only caches were rebuilt.
	Rewritten bool
	KeptAside []string // the paths of the damaged files
	Fetched   int      // operations that came from remotes
	Reached   []string // the remotes that were copied
	Unreached []error

	// Gaps counts the stretches of the store that could not be mended. What they
	// held is known only as far as anything else names it.
	Gaps int
	Lost []Hurt
	// Stranded operations build on lost ones. They are kept, outside the set,
	// for a later repair.
	Stranded      []objects.ID
	LostProposals []objects.ID
	LostStashes   int
	// GuessedBase says that the working tree's record was lost, and that its base
	// is now the version that fits the files best.
	GuessedBase bool
}

// Repair rebuilds the caches. If the store is damaged it first writes a new one,
// from what can be salvaged and what the given remotes hold, by default all. It
// touches no file of the working tree, and gives the replica a new id.
func (r *Repo) Repair(ctx context.Context, remotes []string, t Transfer) (*Repaired, error) {
	v, err := r.Verify()
	if err != nil {
		return nil, err
	}
	if len(v.Faults) == 0 && len(v.Stranded) == 0 {
		_ = r.fs.Remove(r.Path(indexFile)) // It may not be there.
		return &Repaired{}, r.RebuildCache()
	}
	found, err := r.salvage()
	if err != nil {
		return nil, explain(err)
	}
	found.close()
	res := &rescue{discard: func() {}}
	// No lock is held while peers are waited for.
	if found.gaps > 0 || !v.onlyBlocks || len(remotes) > 0 {
		if res, err = r.rescueFrom(ctx, found, remotes, t); err != nil {
			return nil, explain(err)
		}
	}
	defer res.discard()
	result, err := r.rewrite(res)
	if err != nil {
		return nil, explain(err)
	}
	return result, r.RebuildCache()
}

func (r *Repo) rewrite(res *rescue) (*Repaired, error) {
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
	m.Repaired = Repaired{Rewritten: true, Reached: res.reached, Unreached: res.failed, Gaps: found.gaps}

	fresh := r.Path(storeFile + ".new")
	if m.tx, err = r.startStore(fresh, genesis); err == nil {
		if err = m.fill(); err == nil {
			err = m.tx.open.Commit()
		}
		err = errors.Join(err, m.tx.close())
	}
	if err == nil {
		err = m.install(r, fresh)
	}
	if err != nil {
		_ = r.fs.Remove(fresh) // The first error says more.
		return nil, err
	}
	return &m.Repaired, nil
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
	if tx.file, err = r.createAnew(name, 0o666); err != nil {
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

// install copies the damaged store aside before the new one takes its name, so
// that at every moment there is a store.
func (m *mender) install(r *Repo, fresh string) error {
	if err := errors.Join(r.writeSpares(r.Path(""), m.tx.Genesis(), m.secret), r.unshareSideFiles()); err != nil {
		return err
	}
	if m.found.file != nil {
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
	if err := disk.MkdirAll(r.fs, folder, 0o777); err != nil {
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
