package limits

import (
	"errors"
	"io/fs"
	"path/filepath"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
)

// shelf is a store of remarks in which only the pioneer is trusted.
type shelf struct {
	*testing.T
	store *remarks.Store
	clock int64
}

func newShelf(t *testing.T) *shelf {
	dir := t.TempDir()
	return &shelf{T: t, store: remarks.Open(disktest.Unsynced{}, dir+"/remarks", dir+"/index", objects.ID{})}
}

// write returns remarks that each take some blocks. Each is a second later than the last.
func (s *shelf) write(author objects.Key, kind objects.RemarkKind, count, blocks int) (written []*objects.Remark) {
	body := make([]byte, (blocks-1)*remarks.BlockSize)
	for range count {
		s.clock++
		m := &objects.Remark{Kind: kind, Author: author, Time: s.clock, Body: body}
		m.ID = objects.Hash(m.SignedPart())
		written = append(written, m)
	}
	return written
}

// flood returns remarks that each have a new key.
func (s *shelf) flood(count, blocks int) (written []*objects.Remark) {
	for range count {
		written = append(written, s.write(objects.Key{1, byte(s.clock), byte(s.clock >> 8)}, 9, 1, blocks)...)
	}
	return written
}

func (s *shelf) add(source string, batch []*objects.Remark) []*objects.Remark {
	s.Helper()
	if _, err := s.store.Add(batch, source, func(key objects.Key) bool { return key == pioneer.Key() }); err != nil {
		s.Fatal(err)
	}
	return batch
}

func (s *shelf) expectKept(what string, batch []*objects.Remark, want int) {
	s.Helper()
	index, err := s.store.Index()
	if err != nil {
		s.Fatal(err)
	}
	kept := 0
	for _, m := range batch {
		if index.Find(m.ID) != nil {
			kept++
		}
	}
	if kept != want {
		s.Errorf("%s: %d of %d are kept, not %d", what, kept, len(batch), want)
	}
}

func TestAnAuthorsRemarksDisplaceOnlyTheirOldestOfThatKind(t *testing.T) {
	s, author := newShelf(t), objects.Key{7}
	name := s.add("hub", s.write(author, 3, 1, 1))
	comments := s.add("hub", s.write(author, 2, 255, 1))
	s.expectKept("at the bound", comments, 255)
	s.expectKept("one more", s.add("hub", s.write(author, 2, 1, 1)), 1)
	s.expectKept("the oldest", comments[:1], 0)
	s.expectKept("the others", comments[1:], 254)
	s.expectKept("another kind", name, 1)
	s.expectKept("the oldest, offered again", s.add("hub", comments[:1]), 0)
}

func TestATrustedKeyHas65536Blocks(t *testing.T) {
	s := newShelf(t)
	s.store = remarks.Open(emptyFiles{}, t.TempDir()+"/remarks", t.TempDir()+"/index", objects.ID{})
	written := s.add("hub", s.write(pioneer.Key(), 2, 65536/16+1, 16))
	s.expectKept("the oldest", written[:1], 0)
	s.expectKept("the others", written[1:], 65536/16)
}

func TestAFloodOfRemarksDisplacesOnlyItself(t *testing.T) {
	s, user := newShelf(t), objects.Key{8}
	trusted := s.add("flooder", s.write(pioneer.Key(), 1, 300, 1))
	own := s.add(remarks.SourceOwn, s.write(user, 2, 300, 1))
	fromElsewhere := s.add("flooder", s.write(user, 2, 10, 1))
	early := s.add("hub", s.flood(16, 1))
	flood := s.add("flooder", s.flood(300, 16))
	s.expectKept("the flood", flood, (4096-16)/16)
	s.expectKept("more of it", s.add("flooder", s.flood(1, 16)), 0)
	late := s.add("another hub", s.flood(16, 1))
	s.expectKept("the flood, after others came", flood, (4096-32)/16)
	for what, batch := range map[string][]*objects.Remark{
		"a trusted key's": trusted, "the user's": own, "the user's from a peer": fromElsewhere,
		"earlier strangers'": early, "later strangers'": late,
	} {
		s.expectKept(what, batch, len(batch))
	}
}

func TestAVisitorIsToldThatARemarkFoundNoRoom(t *testing.T) {
	f, flood := newForge(t), newShelf(t).flood(4096/16, 16)
	visitor := objects.NewSigner([32]byte{9})
	m, err := objects.SignRemark(objects.Remark{Kind: 9, Body: make([]byte, 63<<10)}, f.genesis.ID(), visitor)
	f.must(err)
	err = f.Update(func(tx *repo.Tx) error {
		if _, err := tx.AddRemarks(flood, remarks.SourceGuest); err != nil {
			return err
		}
		return authoring.SubmitSignedRemark(tx, m, m.Signature)
	})
	if !errors.Is(err, remarks.ErrFull) {
		t.Errorf("got %v", err)
	}
}

// emptyFiles is a disk that drops what is written to a remark's file, so that a test need not fill the real one.
type emptyFiles struct{ disktest.Unsynced }

func (d emptyFiles) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	f, err := d.Unsynced.OpenFile(name, flag, perm)
	if filepath.Base(filepath.Dir(name)) == "remarks" && err == nil {
		f = unwritten{f}
	}
	return f, err
}

type unwritten struct{ disk.File }

func (unwritten) Write(p []byte) (int, error) { return len(p), nil }
