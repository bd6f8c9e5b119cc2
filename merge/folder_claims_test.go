package merge_test

import (
	"testing"

	"fvc/merge"
)

// An import keeps one History for all its commits, so what that remembers of a folder must not go stale.
func TestAFileInPlaceOfAFolderBlocksPathsBelowItInALongLivedHistory(t *testing.T) {
	w := newWorld(t)
	folder := w.commit(files{"a/x": "x\n"})
	below := w.author(files{"a/x": "x\n", "a/y": "y\n"})
	file := w.commit(files{"a": "a file\n"})
	w.add(below)

	h, err := merge.NewHistory(merge.MemoryStore{}, w)
	w.check(err)
	for position, c := range []*commit{folder, file, below} {
		w.check(h.Add(position, c.shape))
		w.check(h.Pay(position, position))
		w.check(h.Flush())
	}
	if v, err := h.Verdict(2); err != nil || v.State != merge.Lost || v.Cause != 1 {
		t.Errorf("a/y has the verdict %+v (%v), want it lost to the file a", v, err)
	}
}
