package kv

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/lib/disk"
)

// twoTables makes a store with every kind of frame.
func twoTables(t *testing.T) (dir string, m model) {
	rng := rand.New(rand.NewPCG(1, 0))
	dir, m = t.TempDir(), model{"large": strings.Repeat("packs well ", 3000)}
	for i := range 60 {
		m[fmt.Sprint("key", i)] = string(randomBytes(rng, 150))
	}
	l := m.commitTo(t, open(t, dir)).Layer()
	l.Put("key1", []byte("newer"))
	l.Delete("key2")
	m["key1"] = "newer"
	delete(m, "key2")
	s := commit(t, l)
	if len(s.tables) != 2 {
		t.Fatalf("%d tables, want 2", len(s.tables))
	}
	must(t, s.Close())
	return dir, m
}

// requireDamaged requires that Open or Check finds damage, and that every read returns either the
// right result or ErrDamaged.
func requireDamaged(t *testing.T, dir string, m model, harm string) {
	t.Helper()
	s, err := Open(disk.OS{}, dir)
	if err == nil {
		defer s.Close()
		l := s.Layer()
		for _, err := range []error{
			m.compareGet(l, "key1"), m.compareGet(l, "key2"), m.compareGet(l, "key9"),
			m.compareGet(l, "large"), m.compareScan(l, "key"),
		} {
			if err != nil && !errors.Is(err, ErrDamaged) {
				t.Fatalf("%s: %v", harm, err)
			}
		}
		err = s.Check()
	}
	if !errors.Is(err, ErrDamaged) {
		t.Fatalf("%s: got %v, want ErrDamaged", harm, err)
	}
}

func TestDamageIsAlwaysReported(t *testing.T) {
	dir, m := twoTables(t)
	paths, err := filepath.Glob(filepath.Join(dir, "*"))
	must(t, err)
	for _, path := range paths {
		intact, err := os.ReadFile(path)
		must(t, err)
		try := func(data []byte, harm string) {
			must(t, os.Remove(path))
			must(t, os.WriteFile(path, data, 0o666))
			requireDamaged(t, dir, m, path+" "+harm)
		}
		for at := range intact {
			if at%23 != 0 && at < len(intact)-200 {
				continue
			}
			flipped := bytes.Clone(intact)
			flipped[at] ^= 1 << (at % 8)
			try(flipped, fmt.Sprint("flipped at ", at))
			try(intact[:at], fmt.Sprint("cut at ", at))
		}
		try(make([]byte, len(intact)), "zeroed")
		try(append(bytes.Clone(intact), 0), "extended")
		must(t, os.WriteFile(path, intact, 0o666))
	}
	m.require(t, open(t, dir).Layer())
}

func TestValidTableUnderAnotherNameIsDamage(t *testing.T) {
	ours := model{"key1": "ours"}
	a := ours.commitTo(t, open(t, t.TempDir()))
	b := model{"key1": "hers"}.commitTo(t, open(t, t.TempDir()))
	must(t, errors.Join(a.Close(), b.Close(), os.Rename(b.tables[0].path, a.tables[0].path)))
	requireDamaged(t, a.dir, ours, "swapped")
}

func TestResetMendsAMissingTable(t *testing.T) {
	dir, m := twoTables(t)
	paths, err := filepath.Glob(filepath.Join(dir, "*"+tableSuffix))
	must(t, errors.Join(err, os.Remove(paths[0])))
	requireDamaged(t, dir, m, "removed")
	must(t, Reset(disk.OS{}, dir))
	if files, _ := os.ReadDir(dir); len(files) != 0 {
		t.Errorf("Reset left %v", files)
	}
	model{}.require(t, open(t, dir).Layer())
}

func TestDamageAfterOpenIsNeitherMissedNorCopied(t *testing.T) {
	dir, m := twoTables(t)
	s := open(t, dir)
	m.require(t, s.Layer()) // This caches the blocks, which Check must not rely on.
	unread := open(t, dir)
	must(t, os.Truncate(s.tables[1].path, 100))
	if err := s.Check(); !errors.Is(err, ErrDamaged) {
		t.Errorf("Check: %v", err)
	}
	l := unread.Layer()
	l.Put("forces a full merge", make([]byte, 1<<20))
	if _, err := l.Commit(); !errors.Is(err, ErrDamaged) {
		t.Errorf("Commit: %v", err)
	}
}

// memoryFile is a tableFile in memory.
type memoryFile struct{ *bytes.Reader }

func (memoryFile) Close() error { return nil }

// FuzzTable gives the parsers of a table and of the manifest arbitrary payloads with valid
// checksums.
func FuzzTable(f *testing.F) {
	var builder blockBuilder
	for i := range 40 {
		builder.add(fmt.Appendf(nil, "key%02d", i), []byte("value"), 3)
	}
	f.Add(builder.finish(), []byte{}, []byte{}, "key17")
	f.Add([]byte{0, 1, 0, 'a', 0, 0, 1, 0}, []byte{1, 'b', 0, 13, 1}, []byte{1, 'c', 13, 9, 0, 13}, "b")
	f.Fuzz(func(t *testing.T, blockData, moreIndex, moreRoot []byte, key string) {
		listed, _ := parseManifest(appendChecksum(append([]byte(manifestMagic), moreRoot...), 0, 0))
		if len(listed) > len(moreRoot) {
			t.Errorf("%d bytes list %d tables", len(moreRoot), len(listed))
		}
		var file bytes.Buffer
		w := tableWriter{out: &file}
		w.ref.at = w.writeFrame(blockData)
		w.ref.encode(&w.index)
		w.index.Raw(moreIndex)
		w.blocks = 1
		w.closeSection()
		w.root.Raw(moreRoot)
		info, err := w.finish()
		must(t, err)
		s := &Snapshot{
			tables: []*table{{tableInfo: info, file: memoryFile{bytes.NewReader(file.Bytes())}}},
			cache:  &blockCache{capacity: cacheCapacity},
		}
		_, _, getErr := s.Layer().Get(key)
		scanErr := s.Layer().Scan(key, func(got string, _ []byte) bool {
			if !strings.HasPrefix(got, key) {
				t.Errorf("Scan(%q) gave %q", key, got)
			}
			return true
		})
		for _, err := range []error{getErr, scanErr, s.Check()} {
			if err != nil && !errors.Is(err, ErrDamaged) {
				t.Errorf("got %v, want ErrDamaged", err)
			}
		}
	})
}
