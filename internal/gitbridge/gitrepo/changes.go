package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"fvc/merge"
)

// preloadSize bounds the content that is read ahead for one commit.
const preloadSize = 1 << 20

// emptyTree is the id of the tree with no entries, which git knows even if a repository does not
// store it.
var emptyTree = plumbing.Hash{
	0x4b, 0x82, 0x5d, 0xc6, 0x42, 0xcb, 0x6e, 0xb9, 0xa0, 0x60,
	0xe5, 0x4b, 0xf8, 0xd6, 0x92, 0x88, 0xfb, 0xee, 0x49, 0x04,
}

// changeLister compares a commit's tree with its parent's, and fills in the commit's Changes and
// LeftOut.
type changeLister struct {
	db        *database
	commit    *Commit
	preloaded int64
}

// compare lists the changes between two trees, whose paths start with prefix.
func (l *changeLister) compare(ctx context.Context, prefix string, oldID, newID plumbing.Hash) error {
	if err := context.Cause(ctx); err != nil || oldID == newID {
		return err
	}
	old, err := l.tree(oldID)
	if err != nil {
		return err
	}
	new, err := l.tree(newID)
	if err != nil {
		return err
	}
	removed, added, err := differingEntries(old, new)
	if err != nil {
		return objectError(newID, err)
	}
	// Pair the entries by name alone, so that a file is paired with a folder that replaces it.
	type pair struct{ was, is entry }
	pairs := make(map[string]pair, len(added))
	for _, e := range added {
		if first, twice := pairs[e.name]; twice && first.is != e {
			return objectError(newID, fmt.Errorf("it lists %q twice", e.name))
		}
		pairs[e.name] = pair{is: e}
	}
	for _, e := range removed {
		pairs[e.name] = pair{e, pairs[e.name].is}
	}
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		if p := pairs[name]; p.was != p.is {
			if err := l.compareEntries(ctx, prefix, name, p.was, p.is); err != nil {
				return err
			}
		}
	}
	return nil
}

// compareEntries lists the changes between the old and the new entry of one name. Either may be
// zero.
func (l *changeLister) compareEntries(ctx context.Context, prefix, name string, was, is entry) error {
	path := prefix + name
	refusal := merge.ValidPath(path)
	if strings.Contains(name, "/") {
		refusal = fmt.Errorf("the name %q has a slash", name)
	}
	if refusal != nil {
		if is.mode != Absent {
			l.commit.LeftOut = append(l.commit.LeftOut, Omission{path, refusal.Error()})
		}
		return nil
	}
	if is.mode == submoduleMode {
		l.commit.LeftOut = append(l.commit.LeftOut, Omission{path, "it is a submodule"})
	}
	listed := is
	if err := errors.Join(l.dropInvalidSymlink(&was), l.dropInvalidSymlink(&is)); err != nil {
		return err
	}
	if is != listed {
		l.commit.LeftOut = append(l.commit.LeftOut,
			Omission{path, "it is a symlink whose target is empty or too long for any disk"})
	}
	if change := (Change{path, l.file(was), l.file(is)}); change.Old.Mode != Absent || change.New.Mode != Absent {
		if err := l.preload(&change.New, is.id); err != nil {
			return err
		}
		l.commit.Changes = append(l.commit.Changes, change)
	}
	return l.compare(ctx, path+"/", was.treeID(), is.treeID())
}

// dropInvalidSymlink clears e if it is a symlink whose target is empty or too long. Git can store
// those, but fvc cannot.
func (l *changeLister) dropInvalidSymlink(e *entry) error {
	if e.mode != Symlink {
		return nil
	}
	target, err := l.file(*e).Bytes(merge.MaxPathLength)
	if errors.Is(err, ErrTooLarge) || err == nil && len(target) == 0 {
		*e, err = entry{}, nil
	}
	return err
}

// treeID returns the id of a folder's tree, and that of the empty tree for any other entry.
func (e entry) treeID() plumbing.Hash {
	if e.mode == folderMode {
		return e.id
	}
	return emptyTree
}

func (l *changeLister) tree(id plumbing.Hash) ([]byte, error) {
	if id == emptyTree {
		return nil, nil
	}
	return l.db.read(id, plumbing.TreeObject)
}

// file returns the File for an entry. It is absent unless the entry is a file or a symlink.
func (l *changeLister) file(e entry) File {
	if e.mode == Absent || e.mode == folderMode || e.mode == submoduleMode {
		return File{}
	}
	db, id := l.db, e.id
	return File{e.mode, func() (io.ReadCloser, int64, error) {
		c, err := db.find(id, plumbing.BlobObject)
		if c.stream == nil {
			c.stream = io.NopCloser(bytes.NewReader(c.data))
		}
		return c.stream, c.size, err
	}}
}

// preload reads a small file's content into memory, so that this work is done by the read-ahead
// goroutine and not by the consumer.
func (l *changeLister) preload(f *File, id plumbing.Hash) error {
	if f.Mode == Absent || l.preloaded >= preloadSize {
		return nil
	}
	c, err := l.db.find(id, plumbing.BlobObject)
	if err != nil {
		return err
	}
	l.preloaded += c.size
	if c.stream != nil {
		defer c.stream.Close()
		if c.size > preloadSize {
			return nil
		}
		if c.data, err = readSized(c.stream, c.size); err != nil {
			return objectError(id, err)
		}
	}
	if c.size <= preloadSize {
		*f = FileOf(f.Mode, c.data)
	}
	return nil
}
