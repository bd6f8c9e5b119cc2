package gitrepo

import (
	"bytes"
	"cmp"
	"errors"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing"
)

const idSize = len(plumbing.Hash{})

var errBadTree = errors.New("it is not a valid tree")

// entry is one entry of a git tree.
type entry struct {
	name string
	mode Mode
	id   plumbing.Hash
}

func (e entry) appendTo(tree []byte) []byte {
	tree = strconv.AppendUint(tree, uint64(e.mode), 8)
	tree = append(append(append(tree, ' '), e.name...), 0)
	return append(tree, e.id[:]...)
}

// compare is git's order, in which a folder sorts as if it ended in a slash.
func (e entry) compare(other entry) int {
	n := min(len(e.name), len(other.name))
	return cmp.Or(cmp.Compare(e.name[:n], other.name[:n]), cmp.Compare(e.sortByte(n), other.sortByte(n)))
}

func (e entry) sortByte(i int) byte {
	switch {
	case i < len(e.name):
		return e.name[i]
	case e.mode == folderMode:
		return '/'
	}
	return 0
}

// entrySize returns the size of the first entry of an encoded tree, or 0 if there is no complete
// entry.
func entrySize(tree []byte) int {
	if end := bytes.IndexByte(tree, 0); end >= 0 && end+1+idSize <= len(tree) {
		return end + 1 + idSize
	}
	return 0
}

// firstEntry parses the first entry of a tree, and returns its size.
func firstEntry(tree []byte) (entry, int, error) {
	size := entrySize(tree)
	if size == 0 {
		return entry{}, 0, errBadTree
	}
	digits, name, ok := bytes.Cut(tree[:size-idSize-1], []byte(" "))
	mode, err := strconv.ParseUint(string(digits), 8, 32)
	if !ok || err != nil {
		return entry{}, 0, errBadTree
	}
	return entry{string(name), canonicalMode(Mode(mode)), plumbing.Hash(tree[size-idSize : size])}, size, nil
}

// canonicalMode reads the modes of early git, such as 100664, as git does.
func canonicalMode(mode Mode) Mode {
	const typeBits, fileType, ownerExecutes = 0o170000, 0o100000, 0o100
	switch kind := mode & typeBits; {
	case kind == Symlink || kind == folderMode:
		return kind
	case kind != fileType:
		return submoduleMode
	case mode&ownerExecutes != 0:
		return Executable
	}
	return Regular
}

// sharedEntries returns the size in bytes of the entries with which both trees begin.
func sharedEntries(a, b []byte) int {
	same, whole := commonPrefix(a, b), 0
	for size := entrySize(a[:same]); size > 0; size = entrySize(a[whole:same]) {
		whole += size
	}
	return whole
}

func commonPrefix(a, b []byte) int {
	const stride = 256
	n, limit := 0, min(len(a), len(b))
	for n+stride <= limit && bytes.Equal(a[n:n+stride], b[n:n+stride]) {
		n += stride
	}
	for n < limit && a[n] == b[n] {
		n++
	}
	return n
}

// differingEntries returns the entries that only one of two encoded trees has. It skips equal
// entries by comparing bytes, and parses only the others. If a tree is not sorted, an unchanged
// entry may appear in both lists.
func differingEntries(old, new []byte) (removed, added []entry, err error) {
	for {
		same := sharedEntries(old, new)
		old, new = old[same:], new[same:]
		if len(old) == 0 && len(new) == 0 {
			return removed, added, nil
		}
		was, oldSize, oldErr := firstEntry(old)
		is, newSize, newErr := firstEntry(new)
		order := was.compare(is)
		switch {
		case len(old) > 0 && oldErr != nil, len(new) > 0 && newErr != nil:
			return nil, nil, errBadTree
		case len(old) == 0:
			order = 1
		case len(new) == 0:
			order = -1
		}
		if order <= 0 {
			removed, old = append(removed, was), old[oldSize:]
		}
		if order >= 0 {
			added, new = append(added, is), new[newSize:]
		}
		if order == 0 && bytes.Equal(old, new) {
			return removed, added, nil
		}
	}
}
