package transfer

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/repo"
	"fvc/remote"
)

const (
	peersFile   = repo.CacheFolder + "/peers"
	SpoolFolder = repo.CacheFolder + "/spool"
	spoolSuffix = ".part"
)

// Notes has a lock of its own, so that a pull from a hub waits for no writer.
// Whatever goes wrong with the file, the exchange can do without it.
func (p peerReplica) Notes(change func(old []byte) ([]byte, error)) error {
	name := p.repo.Path(peersFile)
	lock, err := p.repo.SideLock(name)
	locked := err == nil && lock.Lock() == nil
	if locked {
		defer lock.Close()
	}
	old, _ := os.ReadFile(name)
	notes, err := change(old)
	if locked && notes != nil && err == nil {
		_ = disk.ReplaceCache(p.repo.FS(), name, notes)
	}
	return err
}

// Spool gives a second user of one name, and each nameless user, the first
// free numbered file. So what a killed process leaves is soon reused.
func (p peerReplica) Spool(name string) (remote.Spool, error) {
	for slot := 0; ; slot++ {
		path, flags := filepath.Join(p.repo.Path(SpoolFolder), name), os.O_RDWR|os.O_CREATE
		if name == "" || slot > 0 {
			path, flags = filepath.Join(p.repo.Path(SpoolFolder), fmt.Sprint(slot)), flags|os.O_TRUNC
		}
		lock, err := p.repo.SideLock(path)
		if err != nil {
			return nil, repo.Explain(err)
		}
		if free, err := lock.TryLock(); err != nil {
			return nil, repo.Explain(err)
		} else if !free {
			continue
		}
		file, err := p.repo.FS().OpenFile(path+spoolSuffix, flags, 0o666)
		if err != nil {
			return nil, errors.Join(repo.Explain(err), lock.Close())
		}
		return &spoolFile{file, p.repo.FS(), path + spoolSuffix, lock}, nil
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
func hasSpooled(r *repo.Repo) bool {
	files, _ := os.ReadDir(r.Path(SpoolFolder))
	for _, file := range files {
		if filepath.Ext(file.Name()) == spoolSuffix {
			return true
		}
	}
	return false
}
