package repo

import (
	"os"
	"path/filepath"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

// witnessFolder, in Options.Home, has a file for each repository's path.
const witnessFolder = "replicas"

// fingerprint says how this replica last left its store. It is saved once a
// write is durable, and never waits for the disk itself: losing it only costs a
// needless new replica id.
type fingerprint struct {
	file    objects.ID // of what no copying tool keeps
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
	if r.Fill(sum[:]); r.Err() != nil || sum != objects.Hash(body) {
		return fingerprint{}
	}
	return f
}

// write goes over the old bytes, as truncating makes some file systems sync.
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

// witnessPath returns where a copy of the fingerprint is kept, or "". A snapshot
// of a whole volume keeps even inodes and their times, so only something outside
// can tell that it was rolled back.
func (r *Repo) witnessPath() string {
	root, err := filepath.EvalSymlinks(r.root)
	if r.home == "" || err != nil {
		return ""
	}
	return filepath.Join(r.home, witnessFolder, objects.Hash([]byte(root)).String()[:32])
}

// hasFingerprint reports whether the store's file is the very one that this
// replica last wrote, untouched since.
func (r *Repo) hasFingerprint(store disk.File) bool {
	witness := readFingerprint(r.witnessPath()) // first, since it is written last
	saved := readFingerprint(r.Path(fingerprintFile))
	return saved.counter > 0 && saved.counter >= witness.counter && saved.file == r.identify(store)
}

func (r *Repo) saveFingerprint(store disk.File, extent objects.Extent) {
	own, witness := r.Path(fingerprintFile), r.witnessPath()
	witnessed := readFingerprint(witness).counter
	f := fingerprint{r.identify(store), extent, max(readFingerprint(own).counter, witnessed) + 1}
	if f.write(r.fs, own); witness == "" {
		return
	}
	if witnessed == 0 {
		_ = r.fs.Mkdir(filepath.Dir(witness), 0o700) // A user without a home gets none.
	}
	f.write(r.fs, witness)
}

func (tx *Tx) saveFingerprint() {
	if extent, err := tx.Store.Extent(); err == nil {
		tx.Repo.saveFingerprint(tx.file, extent)
	}
}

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
