package worktree

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"fvc/internal/codec"
	"fvc/internal/disk"
	"fvc/internal/problem"
	"fvc/merge"
)

// A journal lists a batch's jobs. A staged file is named by its job's place in
// that list, and is gone from .fvc/incoming once it has been renamed into place.
// Files are known by their content, since the tree may have been copied.

const journalVersion = 1

// Unplaced is an update that was left out, because the user changed its path
// after it was staged.
type Unplaced struct {
	Path string
	// Kept names the file that has the content. It is empty for a removal.
	Kept string
	Mode Mode
}

func (t *Tree) incoming() string { return filepath.Join(t.root, repoDir, "incoming") }

func (t *Tree) journal(number int) string {
	return filepath.Join(t.incoming(), fmt.Sprint("journal-", number))
}

func (b *Batch) writeJournal() error {
	var w codec.Writer
	w.Int(journalVersion)
	w.Bytes(b.Note)
	w.Int(len(b.jobs))
	for _, j := range b.jobs {
		w.String(j.Path)
		w.Bool(j.writes())
		w.Bool(j.discard)
		w.Byte(byte(j.Mode))
		w.Bytes(j.replaced[:])
		w.Bytes(j.written.Hash[:])
	}
	f, err := b.tree.fsys.OpenFile(b.tree.journal(b.number), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	checksum := HashBytes(w)
	_, err = f.Write(append(checksum[:], w...))
	return errors.Join(err, f.Close())
}

var errBadJournal = errors.New("the journal is damaged, or comes from a later fvc")

func (b *Batch) decodeJournal(data []byte) error {
	r := codec.NewReader(data)
	if r.Int() != journalVersion {
		return errBadJournal
	}
	b.Note = r.Bytes()
	for i := range r.Count(1) {
		j := &job{Update: &Update{Path: r.String(), Remove: !r.Bool()}, temp: filepath.Join(b.tree.incoming(), strconv.Itoa(i))}
		j.discard, j.Mode = r.Bool(), Mode(r.Byte())
		copy(j.replaced[:], r.Bytes())
		copy(j.written.Hash[:], r.Bytes())
		if merge.ValidPath(j.Path) != nil || j.Mode > Symlink {
			return errBadJournal
		}
		if !j.Remove || j.discard {
			b.jobs = append(b.jobs, j)
		}
	}
	if r.Finish() != nil {
		return errBadJournal
	}
	return nil
}

// Unfinished returns the batch with this number if it was not installed to its
// end, and otherwise nil. It changes nothing.
func (t *Tree) Unfinished(number int) (*Batch, error) {
	data, err := os.ReadFile(t.journal(number))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	b, size := &Batch{tree: t, number: number, resumed: true}, min(len(Hash{}), len(data))
	if checksum := HashBytes(data[size:]); !bytes.Equal(checksum[:], data[:size]) {
		err = errBadJournal
	} else if err = b.decodeJournal(data[size:]); err == nil {
		err = b.review()
	}
	if errors.Is(err, errBadJournal) {
		err = problem.WithHint(err, "move %s away, which holds the files that were not written yet, and check `fvc diff` before you commit", t.incoming())
	}
	return b, err
}

// DropStaged deletes a batch whose number was never recorded, as far as it can.
// The folder goes too, since another user could not write to it.
func (t *Tree) DropStaged() { _ = disk.RemoveAll(t.fsys, t.incoming()) }

// review finds out how far each job got.
func (b *Batch) review() error {
	t, staged, placed := b.tree, *b.tree, map[string]bool{}
	staged.root = t.incoming()
	for _, j := range b.jobs {
		if j.Remove {
			continue
		}
		content, err := staged.describe(filepath.Base(j.temp), Regular)
		if j.done = errors.Is(err, fs.ErrNotExist); j.done {
			j.discard, placed[t.limits.fold(j.Path)] = false, true
		} else if err != nil {
			return err
		} else if content.Hash != j.written.Hash {
			return errBadJournal
		}
	}
	for _, j := range b.jobs {
		if j.done || !j.discard {
			continue
		}
		var err error
		if j.found, err = t.statPath(j.Path); err != nil {
			return err
		}
		if !j.found.trackable() || placed[t.limits.fold(j.Path)] { // That is the file in its new spelling.
			j.discard, j.done = false, j.Remove
		} else if found, err := t.describe(j.Path, Regular); err != nil || found.Hash != j.replaced {
			j.discard, j.blocked = false, true
		}
	}
	return nil
}

// close ends the journal, durably. Files that found no place go to .fvc/unplaced.
func (b *Batch) close() (unplaced []Unplaced, err error) {
	t, keep := b.tree, ""
	for _, j := range b.jobs {
		if j.blocked && j.writes() {
			if keep == "" {
				keep = filepath.Join(t.root, repoDir, "unplaced", rand.Text()[:8])
			}
			unplaced = append(unplaced, Unplaced{j.Path, filepath.Join(keep, filepath.Base(j.temp)), j.Mode})
		} else if j.blocked {
			unplaced = append(unplaced, Unplaced{Path: j.Path})
		}
	}
	if keep == "" {
		if err := t.fsys.Remove(t.journal(b.number)); err != nil {
			return nil, err
		}
		defer t.DropStaged()
		return unplaced, t.fsys.SyncDir(t.incoming())
	}
	if err = disk.MkdirAll(t.fsys, filepath.Dir(keep), 0o777); err == nil {
		err = t.fsys.SyncDir(filepath.Dir(t.incoming()))
	}
	if err == nil {
		err = t.fsys.Rename(t.incoming(), keep)
	}
	if err != nil {
		return nil, err
	}
	return unplaced, t.fsys.SyncDir(filepath.Dir(keep))
}
