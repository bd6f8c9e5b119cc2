package repo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/disk"
	"fvc/remote"
)

const (
	peersFile   = cacheFolder + "/peers"
	spoolFolder = cacheFolder + "/spool"
	lockSuffix  = ".lock"
	spoolSuffix = ".part"
)

func (r *Repo) sideLock(name string) (*flock.Flock, error) {
	err := disk.MkdirAll(r.fs, filepath.Dir(name), 0o777)
	return flock.New(name+lockSuffix, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666)), err
}

// Notes has a lock of its own, so that a pull from a hub waits for no writer.
// Whatever goes wrong with the file, the exchange can do without it.
func (p peerReplica) Notes(change func(old []byte) ([]byte, error)) error {
	name := p.repo.Path(peersFile)
	lock, err := p.repo.sideLock(name)
	locked := err == nil && lock.Lock() == nil
	if locked {
		defer lock.Close()
	}
	old, _ := os.ReadFile(name)
	notes, err := change(old)
	if locked && notes != nil && err == nil {
		_ = disk.ReplaceCache(p.repo.fs, name, notes)
	}
	return err
}

// Spool gives a second user of one name, and each nameless user, the first
// free numbered file. So what a killed process leaves is soon reused.
func (p peerReplica) Spool(name string) (remote.Spool, error) {
	for slot := 0; ; slot++ {
		path, flags := filepath.Join(p.repo.Path(spoolFolder), name), os.O_RDWR|os.O_CREATE
		if name == "" || slot > 0 {
			path, flags = filepath.Join(p.repo.Path(spoolFolder), fmt.Sprint(slot)), flags|os.O_TRUNC
		}
		lock, err := p.repo.sideLock(path)
		if err != nil {
			return nil, explain(err)
		}
		if free, err := lock.TryLock(); err != nil {
			return nil, explain(err)
		} else if !free {
			continue
		}
		file, err := p.repo.fs.OpenFile(path+spoolSuffix, flags, 0o666)
		if err != nil {
			return nil, errors.Join(explain(err), lock.Close())
		}
		return &spoolFile{file, p.repo.fs, path + spoolSuffix, lock}, nil
	}
}

type spoolFile struct {
	disk.File
	fs   disk.FS
	name string
	lock *flock.Flock
}

func (s *spoolFile) Close() error {
	info, err := s.Stat()
	if err = errors.Join(err, s.File.Close()); err == nil && info.Size() == 0 {
		_ = s.fs.Remove(s.name) // An empty one does no harm.
	}
	return errors.Join(err, s.lock.Close())
}

// hasSpooled reports whether an interrupted pull has left something to resume.
func (r *Repo) hasSpooled() bool {
	files, _ := os.ReadDir(r.Path(spoolFolder))
	for _, file := range files {
		if filepath.Ext(file.Name()) == spoolSuffix {
			return true
		}
	}
	return false
}
