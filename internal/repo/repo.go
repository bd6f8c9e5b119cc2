// Package repo opens a repository's folder, locks it, and runs transactions on it, which includes
// receiving operations from elsewhere. It never prints, and reads no settings of the user's.
//
// All that matters is in one append-only store. Readers take a Snapshot and no
// lock. Writers call Update, which holds the operating system's lock for one
// transaction, so a running server never shuts out a command.
package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/remarks"
)

// Folder is the name of a repository's own folder, at the root of its tree.
const Folder = ".fvc"

// What Folder holds.
const (
	StoreFile       = "store"
	lockFile        = "lock"
	fingerprintFile = "fingerprint"
	nodeKeyFile     = "node-key"
	GenesisFile     = "genesis" // a spare copy, far from those at the store's start
	SecretFile      = "secret"  // likewise, of a private repository's secret
	DamagedFolder   = "damaged" // what a repair has replaced
	ProposalsFolder = "proposals"
	RemarksFolder   = "remarks"
	CacheFolder     = "cache" // all of which can be deleted
	tablesFolder    = CacheFolder + "/tables"
	noTablesFolder  = CacheFolder + "/none" // never made, so that it opens empty
	IndexFile       = CacheFolder + "/index"
)

// MessageFile, in Folder, holds a commit's message while it is edited.
const MessageFile = "COMMIT_EDITMSG"

// The records of the store.
const (
	GenesisRecord  = "genesis"
	SecretRecord   = "secret"
	ReplicaRecord  = "replica"
	WorkRecord     = "work"
	UndoneRecord   = "undone"
	StrandedRecord = "stranded" // those of the undone that a repair had to leave out
	StashRecord    = "stash"
)

// ErrNotRepository reports a folder that is in no repository.
var ErrNotRepository = errors.New("not an fvc repository")

// Options are what a repository needs from its surroundings.
type Options struct {
	FS  disk.FS      // by default, the operating system's
	Now func() int64 // Unix seconds; by default, the system's clock
	// Home is the user's fvc folder. If it is set and exists, a copy of the fingerprint is kept there,
	// which reveals a rollback of the repository's whole volume.
	Home string
	// Getenv reads the user's environment, which leads to git's settings. If it is
	// nil, no ignore file outside the tree and Folder counts.
	Getenv func(name string) string
	// Warn is told what the user should know although nothing has failed. It
	// may be called more than once with the same, and from any goroutine.
	Warn func(error)
	// Secret is for Create to keep, if the repository is private.
	Secret *seal.Secret
}

// Repo is an open repository. It is safe for concurrent use.
type Repo struct {
	root string
	fs   disk.FS
	now  func() int64
	home string
	warn func(error)

	getenv func(name string) string

	writing sync.Mutex // spares the goroutines of one process from polling the lock
	mu      sync.Mutex
	latest  *Snapshot
	remarks *remarks.Store // nil until needed
}

func newRepo(root string, options Options) *Repo {
	r := &Repo{root: root, fs: options.FS, now: options.Now, home: options.Home, warn: options.Warn}
	r.getenv = options.Getenv
	if r.warn == nil {
		r.warn = func(error) {}
	}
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
		hint := problem.NotARepository
		if isGitRepository(root) {
			hint = problem.GitRepository
		}
		return nil, problem.WithCode(fmt.Errorf("%s is %w", root, ErrNotRepository), hint)
	}
	return r, nil
}

func isGitRepository(dir string) bool {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has(".git") || has("HEAD") && has("objects")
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

// Root returns the absolute path of the working tree.
func (r *Repo) Root() string { return r.root }

// Path returns the path of a file in the repository's own folder.
func (r *Repo) Path(name string) string {
	return filepath.Join(r.root, Folder, filepath.FromSlash(name))
}

// Now returns the time by the repository's clock.
func (r *Repo) Now() int64 { return r.now() }

// Warn tells the user what they should know although nothing has failed.
func (r *Repo) Warn(err error) { r.warn(err) }

// FS returns the file system through which the repository writes.
func (r *Repo) FS() disk.FS { return r.fs }

// Close releases the files of the latest snapshot, which must be out of use.
// The garbage collector closes those of earlier ones.
func (r *Repo) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	latest := r.latest
	r.latest = nil
	if latest == nil {
		return nil
	}
	return latest.close()
}
