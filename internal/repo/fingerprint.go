package repo

import (
	"os"
	"path/filepath"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

// homeCopyFolder is the folder in Options.Home that holds a copy of each repository's fingerprint.
const homeCopyFolder = "replicas"

// fingerprint records the state in which this replica last left its store, so that a copied or restored
// folder can be recognised. It is saved after each durable write. It is not synced to disk itself, because
// losing it only causes a needless new replica id.
type fingerprint struct {
	file    objects.ID // a hash of file metadata that no copying tool preserves
	extent  objects.Extent
	counter int64 // rises with each one saved
}

// readFingerprint returns the zero fingerprint for a file that is absent or torn.
func readFingerprint(name string) (f fingerprint) {
	data, _ := os.ReadFile(name)
	r := codec.NewReader(data)
	r.Fill(f.file[:])
	f.extent, f.counter = objects.Extent{File: uint32(r.Uint()), Seal: r.Int64()}, r.Int64()
	var sum objects.ID
	body := data[:len(data)-r.Len()]
	r.Fill(sum[:])
	if r.Err() != nil || sum != objects.Hash(body) {
		return fingerprint{}
	}
	return f
}

// write overwrites the file in place, because truncating it makes some file systems sync. It ignores
// failures.
func (f fingerprint) write(fsys disk.FS, name string) {
	w := codec.Writer(f.file[:])
	w.Uint(uint64(f.extent.File))
	w.Int64(f.extent.Seal)
	w.Int64(f.counter)
	sum := objects.Hash(w)
	if file, err := fsys.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o666); err == nil {
		_, _ = file.Write(append(w, sum[:]...))
		_ = file.Close()
	}
}

// homeCopyPath returns the path of the fingerprint's copy in the user's home, or "" if there is none.
// Restoring a snapshot of a whole volume preserves even inodes and their times, so only a copy kept
// elsewhere can reveal the rollback.
func (r *Repo) homeCopyPath() string {
	root, err := filepath.EvalSymlinks(r.root)
	if r.home == "" || err != nil {
		return ""
	}
	return filepath.Join(r.home, homeCopyFolder, objects.Hash([]byte(root)).String()[:32])
}

// hasFingerprint reports whether the store's file is the very one that this
// replica last wrote, untouched since.
func (r *Repo) hasFingerprint(store disk.File) bool {
	homeCopy := readFingerprint(r.homeCopyPath()) // first, since it is written last
	saved := readFingerprint(r.Path(fingerprintFile))
	return saved.counter > 0 && saved.counter >= homeCopy.counter && saved.file == r.identify(store)
}

func (r *Repo) saveFingerprint(store disk.File, extent objects.Extent) {
	own, homeCopy := r.Path(fingerprintFile), r.homeCopyPath()
	homeCounter := readFingerprint(homeCopy).counter
	f := fingerprint{r.identify(store), extent, max(readFingerprint(own).counter, homeCounter) + 1}
	f.write(r.fs, own)
	if homeCopy == "" {
		return
	}
	if homeCounter == 0 {
		_ = r.fs.Mkdir(filepath.Dir(homeCopy), 0o700) // A user without a home gets none.
	}
	f.write(r.fs, homeCopy)
}

func (tx *Tx) saveFingerprint() {
	if extent, err := tx.Store.Extent(); err == nil {
		tx.Repo.saveFingerprint(tx.file, extent)
	}
}

// identify hashes the identity, size and modification time of the store's file.
func (r *Repo) identify(store disk.File) objects.ID {
	info, err := store.Stat()
	if err != nil {
		return objects.ID{}
	}
	w := codec.Writer(fileIdentity(r.Path(StoreFile), info))
	w.Int64(info.Size())
	w.Signed(info.ModTime().UnixNano())
	return objects.Hash(w)
}

// IsOriginal reports whether the store is the very file that this replica last wrote, and no copy of it.
func (s *Snapshot) IsOriginal() bool { return s.Repo.hasFingerprint(s.file) }

// WrittenExtent returns how far the store reached when this replica last wrote to it.
func (r *Repo) WrittenExtent() objects.Extent { return readFingerprint(r.Path(fingerprintFile)).extent }
