package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"fvc/internal/lib/kv"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// ErrGenesisLost reports a store that has no record of its genesis.
var ErrGenesisLost = fmt.Errorf("%w: the genesis is lost", objects.ErrDamaged)

// NewStore is the first transaction of a store that is to replace a damaged one. No cache knows of it.
type NewStore struct{ *Tx }

// Commit makes the new store durable.
func (n NewStore) Commit() error { return n.open.Commit() }

// Close releases the new store's file.
func (n NewStore) Close() error { return n.close() }

// StartStore makes a store with only the genesis, in a file with the given name.
func (r *Repo) StartStore(name string, genesis *objects.Genesis) (_ NewStore, err error) {
	tx := &Tx{Snapshot: r.newSnapshot()}
	defer func() {
		if err != nil {
			_ = tx.close()
		}
	}()
	if tx.tables, err = kv.Open(r.fs, r.Path(noTablesFolder)); err != nil {
		return NewStore{}, err
	}
	tx.layer = tx.tables.Layer()
	if tx.file, err = r.createLikeStore(name); err != nil {
		return NewStore{}, err
	}
	if err = objects.CreateStore(tx.file); err != nil {
		return NewStore{}, err
	}
	if tx.Store, err = objects.OpenStore(tx.file, tx.layer); err != nil {
		return NewStore{}, err
	}
	_, err = tx.Put(objects.ClassGenesis, genesis.Encode())
	if err = errors.Join(err, tx.SetRecord(GenesisRecord, genesis.Encode())); err != nil {
		return NewStore{}, err
	}
	return NewStore{tx}, tx.openHistory()
}

// WriteSpares writes the spare copies of the genesis and of the secret, which may be nil.
func (r *Repo) WriteSpares(genesis *objects.Genesis, secret *seal.Secret) error {
	return r.writeSpares(r.Path(""), genesis, secret)
}

// ReplaceStore swaps the store for one that fill writes. The transaction must
// have written nothing, and can write nothing after.
func (tx *Tx) ReplaceStore(fill func(*objects.Transaction) error) error {
	r, fresh := tx.Repo, tx.Repo.Path(StoreFile+".new")
	if empty, err := r.createLikeStore(fresh); err != nil {
		return err
	} else if err := empty.Close(); err != nil {
		return err
	}
	extent, err := r.writeStore(fresh, fill)
	if err == nil {
		_ = tx.file.Close() // Windows cannot replace a file that is open.
		err = r.fs.Rename(fresh, r.Path(StoreFile))
	}
	if err != nil {
		_ = r.fs.Remove(fresh)
		return err
	}
	tx.readOnly = errors.New("the store has been replaced")
	if err := r.fs.SyncDir(r.Path("")); err != nil || tx.copied {
		return err
	}
	file, err := r.fs.OpenFile(r.Path(StoreFile), os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	r.saveFingerprint(file, extent)
	return file.Close()
}

// storeHeaderSize is that of each of the two copies that a store starts with.
const storeHeaderSize = 29

// checkHeaders returns an error if the two copies of the store's header differ. No command reads the spare
// copy until the other is lost, so only this check can find damage to it in time.
func checkHeaders(store io.ReaderAt) error {
	var both [2 * storeHeaderSize]byte
	if _, err := store.ReadAt(both[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !bytes.Equal(both[:storeHeaderSize], both[storeHeaderSize:]) {
		return fmt.Errorf("%w: one of the two copies of its header is hurt", objects.ErrDamaged)
	}
	return nil
}
