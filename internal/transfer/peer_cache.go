package transfer

import (
	"os"

	"fvc/internal/lib/disk"
	"fvc/internal/repo"
)

const peersFile = repo.CacheFolder + "/peers"

// Notes reads and updates the peer cache. The file has a lock of its own, so that a pull from a hub
// never waits for a writer of the store. Errors in reading or writing it are ignored, since an
// exchange works without it.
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
