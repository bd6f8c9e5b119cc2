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

// SpoolFolder holds received data until it is admitted. It is a name for Repo.Path.
const SpoolFolder = repo.CacheFolder + "/spool"

const spoolSuffix = ".part"

// Spool opens and locks the spool file with the given name. If the name is empty, or its file is in
// use, it empties and opens the first numbered file that is free. That way a file left by a killed
// process is soon reused.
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

// spoolFile is a locked spool. Closing it unlocks it, and removes it if it is empty.
type spoolFile struct {
	disk.File
	fs   disk.FS
	name string
	lock *flock.Flock
}

func (s *spoolFile) Close() error {
	info, err := s.Stat()
	err = errors.Join(err, s.File.Close())
	if err == nil && info.Size() == 0 {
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
