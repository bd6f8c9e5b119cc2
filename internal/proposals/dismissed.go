package proposals

import (
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/objects"
)

// maxDismissed bounds what a flood can add to the disk, at 2 MiB.
const maxDismissed = 1 << 16

// Dismissed lists the latest proposals that were dropped or evicted. Nothing else tells those from
// lost ones. The list is only a cache: without it, a check for losses errs on the safe side.
func (b *Bag) Dismissed() (ids []objects.ID) {
	const size = len(objects.ID{})
	data, _ := os.ReadFile(b.dismissedFile)
	for ; len(data) >= size; data = data[size:] {
		ids = append(ids, objects.ID(data))
	}
	return ids
}

// NoteDismissed adds to the list of Dismissed, if it can.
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
