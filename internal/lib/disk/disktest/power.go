package disktest

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

// CutPower rewrites the folder to what a disk might hold after a power cut. If chance is nil, that
// is only what was synced. Otherwise each unsynced change is kept or lost at random, and a write
// may be torn. The FS must not be used again.
//
// A file that ends up as it is now is not touched, so it keeps its inode and its times.
func (f *FS) CutPower(chance *rand.Rand) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	c := cut{chance, map[*node]map[string]*node{}}
	for _, change := range f.nameChanges {
		if change.synced || c.keeps() {
			for _, l := range change.links {
				c.namesOf(l.dir)[l.name] = l.to
			}
		}
	}
	return c.restore(f.root, f.top)
}

// cut is the state of one call of CutPower.
type cut struct {
	chance *rand.Rand
	names  map[*node]map[string]*node // the entries that survive in each folder
}

// keeps decides at random whether an unsynced change survives.
func (c cut) keeps() bool { return c.chance != nil && c.chance.IntN(3) > 0 }

func (c cut) namesOf(dir *node) map[string]*node {
	if c.names[dir] == nil {
		c.names[dir] = map[string]*node{}
		maps.Copy(c.names[dir], dir.initialNames)
	}
	return c.names[dir]
}

// contentOf returns the content of a file that survives the cut.
func (c cut) contentOf(n *node) []byte {
	content := slices.Clone(n.synced)
	for _, w := range n.writes {
		if !c.keeps() {
			continue
		}
		if len(w.data) > 0 && !c.keeps() {
			w.data = slices.Clone(w.data)
			switch tear := c.chance.IntN(len(w.data)); c.chance.IntN(3) {
			case 0:
				w.data = w.data[:tear]
			case 1: // The new size reached the disk, but not all the bytes did.
				clear(w.data[tear:])
			default:
				clear(w.data[:tear])
			}
		}
		content = w.applyTo(content)
	}
	return content
}

func (w write) applyTo(content []byte) []byte {
	end := w.at + int64(len(w.data))
	content = append(content, make([]byte, max(0, end-int64(len(content))))...)
	copy(content[w.at:], w.data)
	if w.truncate {
		return content[:end]
	}
	return content
}

// restore makes the real file or folder at path match what survives of n. A nil n removes it.
func (c cut) restore(path string, n *node) error {
	if n == nil {
		return os.RemoveAll(path)
	}
	info, err := os.Lstat(path)
	alike := err == nil && info.Mode()&(fs.ModeType|0o100) == n.mode&(fs.ModeType|0o100)
	if n.mode.IsDir() {
		if !alike {
			if err := errors.Join(os.RemoveAll(path), os.Mkdir(path, n.mode.Perm())); err != nil {
				return err
			}
		}
		names := c.namesOf(n)
		entries, err := os.ReadDir(path)
		for _, entry := range entries {
			if _, known := names[entry.Name()]; !known {
				names[entry.Name()] = nil
			}
		}
		for _, name := range slices.Sorted(maps.Keys(names)) {
			err = errors.Join(err, c.restore(filepath.Join(path, name), names[name]))
		}
		return err
	}
	content := c.contentOf(n)
	now, err := load(path)
	if err == nil && now.mode.Type() == n.mode.Type() && (alike || !n.mode.IsRegular()) &&
		bytes.Equal(now.synced, content) {
		return nil
	}
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	if n.mode.IsRegular() {
		return os.WriteFile(path, content, n.mode.Perm())
	}
	return os.Symlink(string(content), path)
}

// load builds the model of the real file or folder at path, with everything counted as synced.
func load(path string) (*node, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return nil, err
	}
	n := &node{mode: info.Mode()}
	switch {
	case info.IsDir():
		n.names = map[string]*node{}
		var entries []os.DirEntry
		entries, err = os.ReadDir(path)
		for i := 0; i < len(entries) && err == nil; i++ {
			n.names[entries[i].Name()], err = load(filepath.Join(path, entries[i].Name()))
		}
		n.initialNames = maps.Clone(n.names)
	case info.Mode().IsRegular():
		n.synced, err = os.ReadFile(path)
	default:
		var target string
		target, err = os.Readlink(path)
		n.synced = []byte(target)
	}
	return n, err
}
