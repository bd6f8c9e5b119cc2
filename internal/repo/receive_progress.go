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

// maxDeferred is the number of sources for which the progress on a deferred batch is kept.
const maxDeferred = 32

// admitFrom runs admission on a batch with bounded work. If the batch is deferred, the progress is saved
// for the next offer from the same source. Each source has its own file, so that one cannot spoil
// another's progress.
func (tx *Tx) admitFrom(source string, ops []*objects.Operation, content objectio.Source) (*admission.Result, error) {
	r := tx.Repo
	name := filepath.Join(r.Path(deferredFolder), objects.Hash([]byte(source)).String()[:32])
	saved, _ := os.ReadFile(name) // Without it, the work starts anew.
	progress := admission.DecodeProgress(saved)
	a, err := admission.AdmitBounded(tx.Reader, ops, content, r.now(), progress)
	if errors.Is(err, admission.ErrDeferred) {
		if saveErr := r.saveProgress(name, progress); saveErr != nil {
			return nil, saveErr
		}
		return nil, problem.WithHint(err, "run the same command again: it goes on where it stopped")
	}
	if err == nil && progress.Concerns(ops) {
		_ = r.fs.Remove(name) // One that stays is soon replaced or evicted.
	}
	return a, err
}

// saveProgress writes progress to the file name. To stay within maxDeferred, it removes the oldest files
// of other sources.
func (r *Repo) saveProgress(name string, progress *admission.Progress) error {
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
