package crash

import (
	"io/fs"
	"maps"
	"strings"
	"testing"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// pagelessFS can neither make the file of one name, nor rename anything to it.
type pagelessFS struct{ stubbornFS }

func (f pagelessFS) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	if name == f.name {
		return nil, fs.ErrInvalid
	}
	return f.FS.OpenFile(name, flag, perm)
}

func TestAReaderWaitsForACloneAndSaysSo(t *testing.T) {
	w := newWorld(t)
	nothingHere(w)
	w.here.wrap = func(fsys disk.FS) disk.FS { return pagelessFS{stubbornFS{fsys, w.here.path("page")}} }
	if w.here.clone(w.hub, false) == nil {
		t.Fatal("the clone did not write the page")
	}
	lock, said := flock.New(w.here.path(".fvc/lock")), ""
	w.must(lock.Lock())
	r, err := repo.Open(w.here.root(), repo.Options{Warn: func(warning error) {
		said += warning.Error()
		w.must(lock.Unlock())
	}})
	w.must(err)
	defer r.Close()
	w.must(workcopy.Inspect(r, func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
		changes, untracked, err := work.Changes(nil, workcopy.ListUntracked)
		if len(changes)+len(untracked) > 0 {
			t.Errorf("it saw the changes %v, and the untracked files %q", changes, untracked)
		}
		return err
	}))
	if !strings.Contains(said, "waiting for a clone") || !maps.Equal(w.here.files(), w.far.files()) {
		t.Errorf("it said %q, and left %q", said, w.here.files())
	}
}
