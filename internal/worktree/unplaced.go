package worktree

import (
	"crypto/rand"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/lib/disk"
)

// Unplaced is an update that was not installed, because the user changed its path after it was staged.
type Unplaced struct {
	Path string
	// Kept is the system path of the file that has the new content. It is empty for a removal.
	Kept string
	Mode Mode
	// OldHash and OldMode describe the version that the update was to replace. They are zero unless the update
	// is a new version of that same file.
	OldHash Hash
	OldMode Mode

	original string
}

// Original returns the content of the version that was to be replaced, if the batch has a copy.
func (u Unplaced) Original() (content []byte, ok bool) {
	content, err := os.ReadFile(u.original)
	return content, err == nil && HashBytes(content) == u.OldHash
}

func (b *Batch) unplaced() (unplaced []Unplaced) {
	for _, j := range b.jobs {
		if !j.blocked {
			continue
		}
		u := Unplaced{Path: j.Path}
		if j.writes() {
			if found, err := b.tree.hashFile(j.Path, j.Mode); err == nil && found.Hash == j.written.Hash &&
				found.Mode == j.Mode {
				continue // The user made the same change.
			}
			u.Kept, u.Mode, u.original = j.temp, j.Mode, j.original()
			if j.Revises {
				u.OldHash, u.OldMode = j.replaced, j.replacedMode
			}
		}
		unplaced = append(unplaced, u)
	}
	return unplaced
}

// UnplacedFolder returns the path of .fvc/unplaced. It has a subfolder for each call of KeepUnplaced, with
// the files under their tree paths.
func (t *Tree) UnplacedFolder() string { return filepath.Join(t.root, repoDir, "unplaced") }

// KeepUnplaced moves staged files to UnplacedFolder, durably. Their batch then counts
// them as done.
func (t *Tree) KeepUnplaced(files []Unplaced) error {
	if len(files) == 0 {
		return nil
	}
	folder := filepath.Join(t.UnplacedFolder(), rand.Text()[:8])
	names, dirs := make([]string, len(files)), map[string]bool{}
	for i, u := range files {
		names[i] = filepath.Join(folder, filepath.FromSlash(u.Path))
		if len(names[i]) >= maxSystemPath() {
			names[i] = filepath.Join(folder, filepath.Base(u.Kept))
		}
		if err := disk.MkdirAll(t.fsys, filepath.Dir(names[i]), 0o777); err != nil {
			return withWriteHint(err)
		}
		for dir := filepath.Dir(names[i]); dir != t.root; dir = filepath.Dir(dir) {
			dirs[dir] = true
		}
	}
	folders := append(slices.Sorted(maps.Keys(dirs)), t.incoming())
	err := disk.SyncAll(t.fsys, t.root, nil, folders) // A file would be lost with its folder.
	for i := 0; i < len(files) && err == nil; i++ {
		err = t.fsys.Rename(files[i].Kept, names[i])
	}
	if err == nil {
		err = disk.SyncAll(t.fsys, t.root, nil, folders)
	}
	return withWriteHint(err)
}

// ListUnplaced returns the files in UnplacedFolder, with only Path and Kept set. It skips what it cannot read.
func (t *Tree) ListUnplaced() (unplaced []Unplaced) {
	_ = filepath.WalkDir(t.UnplacedFolder(), func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			inside, _ := relative(t.UnplacedFolder(), name)
			if _, path, ok := strings.Cut(inside, "/"); ok {
				unplaced = append(unplaced, Unplaced{Path: path, Kept: name})
			}
		}
		return nil
	})
	return unplaced
}
