package repo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

const deferredFolder = CacheFolder + "/deferred"

// maxDeferred is for how many sources the work on a deferred batch is kept.
const maxDeferred = 32

// admitFrom judges a batch with bounded work. What it did on one that it defers
// is kept for the source's next offer, and for no other's, which could spoil it.
func (tx *Tx) admitFrom(source string, ops []*objects.Operation, content objectio.Source) (*admission.Result, error) {
	r := tx.Repo
	name := filepath.Join(r.Path(deferredFolder), objects.Hash([]byte(source)).String()[:32])
	saved, _ := os.ReadFile(name) // Without it, the work starts anew.
	progress := admission.DecodeProgress(saved)
	a, err := admission.AdmitBounded(tx.Reader, ops, content, r.now(), progress)
	if errors.Is(err, admission.ErrDeferred) {
		if saveErr := r.keepProgress(name, progress); saveErr != nil {
			return nil, saveErr
		}
		return nil, problem.WithHint(err, "run the same command again: it goes on where it stopped")
	}
	if err == nil && progress.Concerns(ops) {
		_ = r.fs.Remove(name) // One that stays is soon replaced or evicted.
	}
	return a, err
}

// keepProgress evicts the sources that have not come back for longest.
func (r *Repo) keepProgress(name string, progress *admission.Progress) error {
	folder := filepath.Dir(name)
	if err := disk.MkdirAll(r.fs, folder, 0o777); err != nil {
		return err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	var others []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Name() != filepath.Base(name) {
			others = append(others, info)
		}
	}
	slices.SortFunc(others, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range others[min(len(others), maxDeferred-1):] {
		if err := r.fs.Remove(filepath.Join(folder, info.Name())); err != nil {
			return err
		}
	}
	return disk.ReplaceCache(r.fs, name, progress.Encode())
}
