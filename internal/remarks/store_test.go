package remarks

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"fvc/internal/lib/disk/disktest"
	"fvc/objects"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func openIn(dir string) *Store {
	return Open(disktest.Unsynced{}, filepath.Join(dir, "remarks"), filepath.Join(dir, "index"), objects.ID{1})
}

// fill adds remarks with the times from first on.
func fill(s *Store, first, count int) (written []*objects.Remark) {
	author := objects.NewSigner([32]byte{1})
	for i := first; i < first+count; i++ {
		subjects := []objects.ID{{byte(i), byte(i >> 8)}}
		m := objects.Remark{Kind: objects.RemarkDecline, Time: int64(i), Subjects: subjects}
		written = append(written, must(objects.SignRemark(m, s.repository, author)))
	}
	return must(s.Add(written, SourceOwn, nil))
}

func TestTheEpochChangesOnlyWhenSerialsStartAnew(t *testing.T) {
	dir := t.TempDir()
	first := fill(openIn(dir), 0, 3)[0]
	epoch := must(openIn(dir).Index()).Epoch
	last := fill(openIn(dir), 3, 1)[0]
	if x := must(openIn(dir).Index()); x.Epoch != epoch || x.Find(last.ID).Serial != 4 || x.Unsaved() {
		t.Errorf("after an addition: %+v", x)
	}
	for _, lost := range []string{openIn(dir).Path(File{first.ID, SourceOwn}), filepath.Join(dir, "index")} {
		if err := os.Remove(lost); err != nil {
			t.Fatal(err)
		}
		x := must(openIn(dir).Index())
		if x.Epoch == epoch || x.Epoch != must(openIn(dir).Index()).Epoch || len(x.Entries) != 3 {
			t.Errorf("without %s: %+v", lost, x)
		}
		openIn(dir).SaveIndex()
		epoch = must(openIn(dir).Index()).Epoch
	}
}

func TestADamagedRemarkIsNamedAndReplaced(t *testing.T) {
	dir := t.TempDir()
	s := openIn(dir)
	m := fill(s, 0, 2)[0]
	forged := *m
	forged.Signature[5]++
	if err := os.WriteFile(s.Path(File{m.ID, SourceOwn}), forged.Encode(), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Find(m.ID); !errors.Is(err, objects.ErrDamaged) {
		t.Errorf("reading it: %v", err)
	}
	if damaged := must(s.Verify()); len(damaged) != 1 || damaged[0].ID != m.ID {
		t.Errorf("verifying: %v", damaged)
	}

	if err := os.Remove(filepath.Join(dir, "index")); err != nil {
		t.Fatal(err)
	}
	openIn(dir).SaveIndex()
	if x := must(openIn(dir).Index()); x.Find(m.ID) != nil || len(x.Entries) != 1 || x.Unsaved() {
		t.Errorf("a new index: %+v", x)
	}
	must(openIn(dir).Add([]*objects.Remark{m}, "a peer", nil))
	if len(must(s.Verify())) > 0 || must(openIn(dir).Find(m.ID)).Signature != m.Signature {
		t.Error("a whole copy did not replace it")
	}
}

func FuzzIndex(f *testing.F) {
	s := openIn(f.TempDir())
	fill(s, 0, 2)
	data := must(s.Index()).encode()
	f.Add(data[:len(data)-len(objects.ID{})])
	f.Fuzz(func(t *testing.T, data []byte) {
		sum := objects.Hash(data)
		x := decodeIndex(append(data[:len(data):len(data)], sum[:]...))
		if again := decodeIndex(x.encode()); len(again.Entries) != len(x.Entries) || again.Epoch != x.Epoch {
			t.Fatalf("%x was read as %+v, and then as %+v", data, x, again)
		}
	})
}

// BenchmarkFirstQuestion is what a command pays to ask about one id among 10,000 remarks.
func BenchmarkFirstQuestion(b *testing.B) {
	dir := b.TempDir()
	fill(openIn(dir), 0, 10_000)
	for b.Loop() {
		must(openIn(dir).Index()).About(objects.ID{5}, objects.RemarkDecline)
	}
}
