package identity

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// New makes a key, encrypted unless passphrase is empty. It fails with
// errExists rather than replace one.
func (k Keyring) New(name string, passphrase []byte) (objects.Key, error) {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return objects.Key{}, err
	}
	text, err := marshalPrivate(private, name, passphrase)
	if err != nil {
		return objects.Key{}, err
	}
	return k.Import(name, text)
}

// Ensure makes the named key, without a passphrase, unless it exists. Of
// several commands that do so at once, one makes it and all get it.
func (k Keyring) Ensure(name string) (key objects.Key, made bool, err error) {
	key, err = k.Public(name)
	if !errors.Is(err, ErrNotFound) {
		return key, false, err
	}
	key, err = k.New(name, nil)
	if !errors.Is(err, errExists) {
		return key, err == nil, err
	}
	key, err = k.Public(name)
	return key, false, err
}

// Import adds the key in data: an OpenSSH private key, encrypted or not, a
// PKCS#8 PEM file, or the public half of a key that lives in an ssh-agent. It
// fails with errExists rather than replace one.
func (k Keyring) Import(name string, data []byte) (objects.Key, error) {
	if err := CheckName(name); err != nil {
		return objects.Key{}, err
	}
	file, err := parseKeyFile(data)
	if err != nil {
		return objects.Key{}, err
	}
	switch err := k.create(name, file.openSSH); {
	case errors.Is(err, errExists):
		return objects.Key{}, problem.WithHint(fmt.Errorf("key %s: %w", name, err),
			"choose another name: a key is never overwritten")
	case err != nil:
		return objects.Key{}, problem.WithHint(fmt.Errorf("saving the key %s: %w", name, err),
			"check that %s is writable and that its disk has room, or set FVC_HOME", k.Home)
	}
	return file.public, nil
}

// create writes a key file, and fails if it exists. It renames a temporary file into place under a
// lock. With O_EXCL instead, a reader could see half a key, and a crash could leave one.
func (k Keyring) create(name string, data []byte) error {
	if err := k.makeDir(k.dir()); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(k.dir(), ".lock"), flock.SetFlag(os.O_RDWR))
	lockFile, err := k.FS.OpenFile(lock.Path(), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := errors.Join(lockFile.Close(), lock.Lock()); err != nil {
		return err
	}
	path := filepath.Join(k.dir(), name)
	if _, err := os.Lstat(path); err == nil {
		return errExists
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return disk.Replace(k.FS, path, data, 0o600)
}

// makeDir creates a private folder and its missing parents, and syncs each. A key would not survive a
// power cut if a folder on its path did not.
func (k Keyring) makeDir(dir string) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(parent); errors.Is(err, fs.ErrNotExist) && parent != dir {
		if err := k.makeDir(parent); err != nil {
			return err
		}
	}
	if err := disk.MkdirAll(k.FS, dir, 0o700); err != nil {
		return err
	}
	return k.FS.SyncDir(parent)
}
