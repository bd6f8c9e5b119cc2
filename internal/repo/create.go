package repo

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/objects"
	"fvc/refs"
)

// Create founds a repository in dir, or starts a copy of one. It makes dir if
// need be. A bare repository has no working tree.
func Create(dir string, genesis *objects.Genesis, bare bool, options Options) (*Repo, error) {
	return CreateClone(dir, genesis, bare, nil, options)
}

// CreateClone is Create for a copy that knows its remotes from the start.
func CreateClone(
	dir string, genesis *objects.Genesis, bare bool, remotes []refs.Remote, options Options,
) (*Repo, error) {
	if err := genesis.Validate(); err != nil {
		return nil, err
	}
	if err := CheckSecret(genesis, options.Secret, bare); err != nil {
		return nil, err
	}
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	r := newRepo(root, options)
	if _, err := os.Lstat(r.Path("")); err == nil {
		return nil, problem.WithHint(fmt.Errorf("%s is a repository already", root),
			"use it as it is, or name another folder")
	}
	existing := filepath.Dir(root) // All below it may be new, and must be made durable.
	for _, err := os.Stat(existing); err != nil && existing != filepath.Dir(existing); _, err = os.Stat(existing) {
		existing = filepath.Dir(existing)
	}
	// It is built under another name, so that it appears whole or not at all.
	scaffold := filepath.Join(root, scaffoldPrefix+rand.Text()[:8])
	err = r.build(scaffold, genesis, options.Secret, bare, remotes)
	if err == nil {
		err = r.fs.Rename(scaffold, r.Path(""))
	}
	if err != nil {
		_ = disk.RemoveAll(r.fs, scaffold) // It holds nothing of the user's.
		return nil, Explain(fmt.Errorf("making a repository in %s: %w", root, err))
	}
	files, _ := os.ReadDir(root)
	for _, file := range files {
		if IsScaffold(file) { // left by an attempt that was interrupted
			_ = disk.RemoveAll(r.fs, filepath.Join(root, file.Name()))
		}
	}
	for dir := root; ; dir = filepath.Dir(dir) {
		if err := r.fs.SyncDir(dir); err != nil && !errors.Is(err, fs.ErrPermission) {
			return nil, Explain(err)
		} else if dir == existing {
			return r, nil
		}
	}
}

// scaffoldPrefix starts the name under which Folder is built.
const scaffoldPrefix = Folder + "-unfinished-"

// IsScaffold reports whether file is the temporary folder in which Create builds a repository, as an
// interrupted Create leaves behind.
func IsScaffold(file fs.DirEntry) bool {
	return file.IsDir() && strings.HasPrefix(file.Name(), scaffoldPrefix)
}

// build writes the files of a new repository into folder.
func (r *Repo) build(
	folder string, genesis *objects.Genesis, secret *seal.Secret, bare bool, remotes []refs.Remote,
) error {
	access := fs.FileMode(0o777)
	if secret != nil {
		access = 0o700
	}
	if err := errors.Join(disk.MkdirAll(r.fs, r.root, 0o777), disk.MkdirAll(r.fs, folder, access)); err != nil {
		return err
	}
	// This keeps git, and fvc itself should a crash leave the folder, from
	// taking its files for the user's.
	if err := disk.ReplaceCache(r.fs, filepath.Join(folder, ".gitignore"), []byte("*\n")); err != nil {
		return err
	}
	if err := r.writeSpares(folder, genesis, secret); err != nil {
		return err
	}
	_, err := r.writeStore(filepath.Join(folder, StoreFile), func(t *objects.Transaction) error {
		_, err := t.Put(objects.ClassGenesis, genesis.Encode())
		if len(remotes) > 0 {
			err = errors.Join(err, t.SetRecord(RemotesRecord, refs.EncodeRemotes(remotes)))
		}
		if secret != nil {
			err = errors.Join(err, t.SetRecord(SecretRecord, secret[:]))
		}
		err = errors.Join(err, t.SetRecord(GenesisRecord, genesis.Encode()))
		if bare || err != nil {
			return err
		}
		return t.SetRecord(WorkRecord, NewWorkState(genesis.ID()).Encode())
	})
	if err != nil {
		return err
	}
	return r.fs.SyncDir(folder)
}

// writeSpares writes second copies of the genesis and the secret, without which nothing else can be read.
func (r *Repo) writeSpares(folder string, genesis *objects.Genesis, secret *seal.Secret) error {
	if secret != nil {
		if err := disk.Replace(r.fs, filepath.Join(folder, SecretFile), secret[:], 0o600); err != nil {
			return err
		}
	}
	return disk.Replace(r.fs, filepath.Join(folder, GenesisFile), genesis.Encode(), 0o666)
}

// writeStore makes a new store's file, durably, with what fill puts in it.
func (r *Repo) writeStore(name string, fill func(*objects.Transaction) error) (extent objects.Extent, err error) {
	file, err := r.fs.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return extent, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err := objects.CreateStore(file); err != nil {
		return extent, err
	}
	store, err := objects.OpenStore(file, objects.MemoryIndex{})
	if err != nil {
		return extent, err
	}
	t, err := store.Begin()
	if err != nil {
		return extent, err
	}
	if err := fill(t); err != nil {
		return extent, err
	}
	if err := t.Commit(); err != nil {
		return extent, err
	}
	return store.Extent()
}
