package worktree

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/merge"
)

// A journal lists a batch's jobs. A staged file is named by its job's index in
// that list, and is gone from .fvc/incoming once it has been renamed into place.
// Files are known by their content, since the tree may have been copied.

const journalVersion = 1

func (t *Tree) incoming() string { return filepath.Join(t.root, repoDir, "incoming") }

// staged returns the path of one of the batch's files in .fvc/incoming. The name includes the batch's
// number, because the next batch may be staged before this one is closed.
func (b *Batch) staged(name string) string {
	return filepath.Join(b.tree.incoming(), strconv.Itoa(b.number)+"-"+name)
}

func (b *Batch) journal() string { return b.staged("journal") }

func (b *Batch) writeJournal() error {
	var w codec.Writer
	w.Int(journalVersion)
	w.Bytes(b.Note)
	w.Int(len(b.jobs))
	for _, j := range b.jobs {
		w.String(j.Path)
		w.Bool(j.writes())
		w.Bool(j.discard)
		w.Bool(j.Revises)
		w.Byte(byte(j.Mode))
		w.Byte(byte(j.replacedMode))
		w.Bytes(j.replaced[:])
		w.Bytes(j.written.Hash[:])
	}
	f, err := b.tree.fsys.OpenFile(b.journal(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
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
		j := &job{Update: &Update{Path: r.String(), Remove: !r.Bool()}, temp: b.staged(strconv.Itoa(i))}
		j.discard, j.Revises, j.Mode = r.Bool(), r.Bool(), Mode(r.Byte())
		j.replacedMode = Mode(r.Byte())
		copy(j.replaced[:], r.Bytes())
		copy(j.written.Hash[:], r.Bytes())
		if merge.ValidPath(j.Path) != nil || max(j.Mode, j.replacedMode) > Symlink {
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
	b := &Batch{tree: t, number: number, resumed: true}
	data, err := os.ReadFile(b.journal())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	size := min(len(Hash{}), len(data))
	if checksum := HashBytes(data[size:]); !bytes.Equal(checksum[:], data[:size]) {
		err = errBadJournal
	} else {
		err = b.decodeJournal(data[size:])
	}
	if err == nil {
		err = b.recoverProgress()
	}
	if errors.Is(err, errBadJournal) {
		err = problem.WithCode(err, problem.JournalDamaged, t.incoming())
	}
	return b, err
}

// DropStaged deletes what is left of batches that are finished or were never recorded, and ignores errors.
// It deletes .fvc/incoming itself too, since another user of the tree might not be allowed to write to it.
func (t *Tree) DropStaged() { _ = disk.RemoveAll(t.fsys, t.incoming()) }

// drop deletes this batch's files alone.
func (b *Batch) drop() {
	t := b.tree
	entries, err := os.ReadDir(t.incoming())
	if err != nil {
		return
	}
	for _, entry := range entries {
		if name := filepath.Join(t.incoming(), entry.Name()); strings.HasPrefix(name, b.staged("")) {
			_ = t.fsys.Remove(name)
		}
	}
	_ = t.fsys.Remove(t.incoming()) // It fails, as it should, unless the folder is empty.
}

// recoverProgress works out from the disk how far each job of an interrupted batch got.
func (b *Batch) recoverProgress() error {
	t, staged, placed := b.tree, b.tree.staging(), map[string]bool{}
	for _, j := range b.jobs {
		if j.Remove {
			continue
		}
		content, err := staged.hashFile(filepath.Base(j.temp), Regular)
		j.done = errors.Is(err, fs.ErrNotExist)
		if j.done {
			j.discard, placed[t.limits.fold(j.Path)] = false, true
		} else if err != nil {
			return err
		} else if content.Hash != j.written.Hash {
			return problem.WithCode(fmt.Errorf("%s, which was to become %q, has been changed or damaged", j.temp,
				j.Path),
				problem.IncomingFileChanged)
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
			j.blocked = !j.Remove && j.found.kind == kindAbsent // The user has deleted it.
		} else if found, err := t.hashFile(j.Path, j.replacedMode); err != nil || found.Hash != j.replaced ||
			found.Mode != j.replacedMode {
			j.discard, j.blocked = false, true
		}
	}
	return nil
}

// Close ends the journal, durably, and deletes what is still staged.
func (b *Batch) Close() error {
	t := b.tree
	if err := t.fsys.Remove(b.journal()); err != nil {
		return withWriteHint(err)
	}
	defer t.DropStaged()
	return withWriteHint(t.fsys.SyncDir(t.incoming()))
}
