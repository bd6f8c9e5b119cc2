// Package repo is the one API to a repository that the command line, the wiki
// and sync share. It never prints, and reads no settings of the user's.
//
// All that matters is in one append-only store. Readers take a Snapshot and no
// lock. Writers call Update, which holds the operating system's lock for one
// transaction, so a running server never shuts out a command.
package repo

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"fvc/internal/disk"
	"fvc/internal/problem"
	"fvc/objects"
)

// Folder is the name of a repository's own folder, at the root of its tree.
const Folder = ".fvc"

// What Folder holds.
const (
	storeFile       = "store"
	lockFile        = "lock"
	fingerprintFile = "fingerprint"
	proposalsFolder = "proposals"
	cacheFolder     = "cache" // all of which can be deleted
	tablesFolder    = cacheFolder + "/tables"
	noTablesFolder  = cacheFolder + "/none" // never made, so that it opens empty
	indexFile       = cacheFolder + "/index"
)

// MessageFile, in Folder, holds a commit's message while it is edited.
const MessageFile = "COMMIT_EDITMSG"

// The records of the store.
const (
	genesisRecord = "genesis"
	replicaRecord = "replica"
	workRecord    = "work"
	undoneRecord  = "undone"
	stashRecord   = "stash"
)

// ErrNotRepository reports a folder that is in no repository.
var ErrNotRepository = errors.New("not an fvc repository")

// Options are what a repository needs from its surroundings.
type Options struct {
	FS  disk.FS      // by default, the operating system's
	Now func() int64 // Unix seconds; by default, the system's clock
}

// Repo is an open repository. It is safe for concurrent use.
type Repo struct {
	root string
	fs   disk.FS
	now  func() int64

	writing sync.Mutex // spares the goroutines of one process from polling the lock
	mu      sync.Mutex
	latest  *Snapshot
}

func newRepo(root string, options Options) *Repo {
	r := &Repo{root: root, fs: options.FS, now: options.Now}
	if r.fs == nil {
		r.fs = disk.OS{}
	}
	if r.now == nil {
		r.now = func() int64 { return time.Now().Unix() }
	}
	return r
}

// Open returns the repository whose root is dir.
func Open(dir string, options Options) (*Repo, error) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	r := newRepo(root, options)
	if info, err := os.Stat(r.Path("")); errors.Is(err, fs.ErrPermission) {
		return nil, err
	} else if err != nil || !info.IsDir() {
		return nil, problem.WithHint(fmt.Errorf("%s is %w", root, ErrNotRepository),
			"check the path, or make one with `fvc init` or `fvc clone`")
	}
	return r, nil
}

// Discover returns the repository that holds the folder dir.
func Discover(dir string, options Options) (*Repo, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	r, first := Open(dir, options)
	for err = first; errors.Is(err, ErrNotRepository); r, err = Open(dir, options) {
		if filepath.Dir(dir) == dir {
			return nil, first
		}
		dir = filepath.Dir(dir)
	}
	return r, err
}

// Create founds a repository in dir, or starts a copy of one. It makes dir if
// need be. A bare repository has no working tree.
func Create(dir string, genesis *objects.Genesis, bare bool, options Options) (*Repo, error) {
	if err := genesis.Validate(); err != nil {
		return nil, err
	}
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	r := newRepo(root, options)
	if _, err := os.Lstat(r.Path("")); err == nil {
		return nil, problem.WithHint(fmt.Errorf("%s is a repository already", root), "use it as it is, or name another folder")
	}
	// It is built under another name, so that it appears whole or not at all.
	scaffold := filepath.Join(root, Folder+"-"+rand.Text()[:8])
	if err = r.build(scaffold, genesis, bare); err == nil {
		err = r.fs.Rename(scaffold, r.Path(""))
	}
	if err != nil {
		_ = os.RemoveAll(scaffold) // It holds nothing of the user's.
		return nil, fmt.Errorf("making a repository in %s: %w", root, err)
	}
	if err := errors.Join(r.fs.SyncDir(root), r.fs.SyncDir(filepath.Dir(root))); err != nil && !errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	return r, nil
}

func (r *Repo) build(folder string, genesis *objects.Genesis, bare bool) error {
	if err := disk.MkdirAll(r.fs, folder, 0o777); err != nil {
		return err
	}
	// This keeps git, and fvc itself should a crash leave the folder, from
	// taking its files for the user's.
	if err := disk.ReplaceCache(r.fs, filepath.Join(folder, ".gitignore"), []byte("*\n")); err != nil {
		return err
	}
	err := r.writeStore(filepath.Join(folder, storeFile), func(t *objects.Transaction) error {
		_, err := t.Put(objects.ClassGenesis, genesis.Encode())
		if err = errors.Join(err, t.SetRecord(genesisRecord, genesis.Encode())); bare || err != nil {
			return err
		}
		return t.SetRecord(workRecord, newWork(genesis.ID()).encode())
	})
	if err != nil {
		return err
	}
	return r.fs.SyncDir(folder)
}

// writeStore makes a new store's file, durably, with what fill puts in it.
func (r *Repo) writeStore(name string, fill func(*objects.Transaction) error) (err error) {
	file, err := r.fs.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err := objects.CreateStore(file); err != nil {
		return err
	}
	store, err := objects.OpenStore(file, objects.MemoryIndex{})
	if err != nil {
		return err
	}
	t, err := store.Begin()
	if err != nil {
		return err
	}
	if err := fill(t); err != nil {
		return err
	}
	return t.Commit()
}

// Root returns the absolute path of the working tree.
func (r *Repo) Root() string { return r.root }

// Path returns the path of a file in the repository's own folder.
func (r *Repo) Path(name string) string {
	return filepath.Join(r.root, Folder, filepath.FromSlash(name))
}

// Now returns the time by the repository's clock.
func (r *Repo) Now() int64 { return r.now() }

// FS returns the file system through which the repository writes.
func (r *Repo) FS() disk.FS { return r.fs }

// Close releases the files of the latest snapshot, which must be out of use.
// The garbage collector closes those of earlier ones.
func (r *Repo) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	latest := r.latest
	if r.latest = nil; latest == nil {
		return nil
	}
	return latest.close()
}
