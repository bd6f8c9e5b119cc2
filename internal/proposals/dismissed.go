package proposals

import (
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/objects"
)

// maxDismissed limits the list of dismissed ids, so that a flood cannot grow its file beyond 2 MiB.
const maxDismissed = 1 << 16

// Dismissed lists the latest proposals that were dropped or evicted on purpose, so that they are not
// mistaken for lost ones. The list is only a cache: without it, a check for losses reports too many rather
// than too few.
func (b *Bag) Dismissed() (ids []objects.ID) {
	const size = len(objects.ID{})
	data, _ := os.ReadFile(b.dismissedFile)
	for ; len(data) >= size; data = data[size:] {
		ids = append(ids, objects.ID(data))
	}
	return ids
}

// NoteDismissed adds id to the list that Dismissed returns. It ignores failures, since the list is a
// cache.
func (b *Bag) NoteDismissed(id objects.ID) {
	name, size := b.dismissedFile, int64(len(id))
	if info, err := os.Stat(name); err == nil && info.Size() < maxDismissed*size && !disk.HasOtherLinks(info) {
		if file, err := b.fs.OpenFile(name, os.O_WRONLY, 0); err == nil {
			_, _ = file.WriteAt(id[:], info.Size()/size*size)
			_ = file.Close()
			return
		}
	}
	ids := append(b.Dismissed(), id)
	var data []byte
	for _, id := range ids[max(0, len(ids)-maxDismissed/2):] {
		data = append(data, id[:]...)
	}
	if disk.MkdirAll(b.fs, filepath.Dir(name), 0o777) == nil {
		_ = disk.ReplaceCache(b.fs, name, data)
	}
}
