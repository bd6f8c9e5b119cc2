package objects_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"reflect"
	"slices"
	"syscall"
	"testing"

	"fvc/objects"
)

func TestStoreKeepsEachClassApartAndEachObjectOnce(t *testing.T) {
	store, file := newStore(t)
	id := putText(t, store, "words")
	if _, err := store.Get(objects.ClassShape, id); !errors.Is(err, objects.ErrNotFound) {
		t.Errorf("a text read as a shape: %v", err)
	}
	size := file.Size()
	tx, err := store.Begin()
	check(t, err)
	_, err = tx.Put(objects.ClassText, []byte("words"))
	check(t, errors.Join(err, tx.Commit()))
	if file.Size() != size {
		t.Errorf("an object that was there took %d more bytes", file.Size()-size)
	}
	if _, err := tx.Put(objects.ClassText, []byte("late")); err == nil {
		t.Error("a transaction took an object after its end")
	}
}

func TestLargeTransactionReadsItsOwnWrites(t *testing.T) {
	store, file := newStore(t)
	tx, err := store.Begin()
	check(t, err)
	random, put := rand.NewChaCha8([32]byte{}), map[objects.ID][]byte{}
	for i := range 100 {
		data := make([]byte, 1000*i)
		_, _ = random.Read(data)
		id, err := tx.Put(objects.ClassChunk, data)
		check(t, errors.Join(err, tx.SetRecord("count", fmt.Append(nil, i))))
		put[id] = data
	}
	expect := func(store *objects.Store) {
		for id, want := range put {
			if got, err := store.Get(objects.ClassChunk, id); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("the chunk of %d bytes: %v", len(want), err)
			}
		}
		if count, err := store.Record("count"); string(count) != "99" {
			t.Fatalf("the record is %q, %v", count, err)
		}
	}
	expect(store)
	if _, items := reopen(t, file); len(items) > 0 || file.Size() < 1<<20 {
		t.Fatalf("another reader sees %d items in the %d bytes of an open transaction", len(items), file.Size())
	}
	check(t, tx.Commit())
	fresh, _ := reopen(t, file)
	expect(fresh)
}

func TestOversizedObjectIsRefused(t *testing.T) {
	store, _ := newStore(t)
	tx, err := store.Begin()
	check(t, err)
	if _, err := tx.Put(objects.ClassChunk, make([]byte, objects.MaxObjectSize+1)); err == nil {
		t.Error("it was taken")
	}
}

func TestFailedCommitLeavesTheFileAsItWas(t *testing.T) {
	for step := 1; ; step++ {
		file, _ := sampleStore(t)
		before := slices.Clone(file.data)
		store, _ := reopen(t, file)
		left := step
		file.fail = func() error {
			left--
			if left <= 0 {
				return syscall.ENOSPC
			}
			return nil
		}
		tx, err := store.Begin()
		check(t, err)
		check(t, tx.SetRecord("last", []byte("new")))
		err = tx.Commit()
		if left > 0 {
			check(t, err)
			return
		}
		if !errors.Is(err, syscall.ENOSPC) || !bytes.Equal(file.data, before) {
			t.Fatalf("step %d: %v, and the file grew by %d bytes", step, err, len(file.data)-len(before))
		}
	}
}

func TestTornTailIsAllOrNothing(t *testing.T) {
	whole, _ := sampleStore(t)
	store, before := reopen(t, whole)
	start := len(whole.data)
	putText(t, store, "fourth")
	_, after := reopen(t, whole)
	for end := start; end < len(whole.data); end++ {
		cut, zeroed := whole.clone(), whole.clone()
		cut.data = cut.data[:end]
		clear(zeroed.data[end:])
		for _, file := range []*memoryFile{cut, zeroed} {
			store, items := reopen(t, file)
			if !reflect.DeepEqual(items, before) && !reflect.DeepEqual(items, after) {
				t.Fatalf("torn at %d, the store holds %+v", end, items)
			}
			putText(t, store, "fifth")
			if _, then := reopen(t, file); len(then) != len(items)+2 {
				t.Fatalf("torn at %d and written to, the store holds %+v", end, then)
			}
		}
	}
}

func TestEveryFlippedBitIsNoticedAndMended(t *testing.T) {
	whole, put := sampleStore(t)
	index := objects.MemoryIndex{}
	indexed, err := objects.OpenStore(whole, index)
	check(t, err)
	_, err = indexed.Update(func(objects.Item) error { return nil })
	check(t, err)
	_, want := reopen(t, whole)
	for bit := range 8 * len(whole.data) {
		file := whole.clone()
		file.data[bit/8] ^= 1 << (bit % 8)
		// A flip in a spare copy of the preamble or of a seal costs nothing.
		_, items := reopen(t, file)
		whole := slices.DeleteFunc(slices.Clone(items), func(item objects.Item) bool { return item.Damage != nil })
		if lost, reported := !reflect.DeepEqual(whole, want), len(whole) < len(items); lost != reported {
			t.Fatalf("bit %d: items were lost: %v, damage was reported: %v", bit, lost, reported)
		}
		store, err := objects.OpenStore(file, index)
		check(t, err)
		for id, text := range put {
			got, err := store.Get(objects.ClassText, id)
			if !bytes.Equal(got, text) && !errors.Is(err, objects.ErrDamaged) {
				t.Fatalf("bit %d: read %q, %v", bit, got, err)
			}
		}
		if got := salvage(t, file); !reflect.DeepEqual(got, want) {
			t.Fatalf("bit %d: salvaged %+v", bit, got)
		}
	}
}

func salvage(t *testing.T, file objects.File) (items []objects.Item) {
	t.Helper()
	store, err := objects.SalvageStore(file, objects.MemoryIndex{})
	check(t, err)
	_, err = store.Update(func(item objects.Item) error {
		items = append(items, item)
		return nil
	})
	check(t, err)
	return items
}

func TestSalvageNeedsNoPreamble(t *testing.T) {
	file, _ := sampleStore(t)
	_, want := reopen(t, file)
	clear(file.data[:70])
	if _, err := objects.OpenStore(file, objects.MemoryIndex{}); !errors.Is(err, objects.ErrDamaged) {
		t.Errorf("OpenStore: %v", err)
	}
	if got := salvage(t, file); got[0].Damage == nil || !reflect.DeepEqual(got[1:], want[1:]) {
		t.Errorf("salvaged %+v", got)
	}
}

func TestExtentShowsALostEnd(t *testing.T) {
	file, _ := sampleStore(t)
	extentOf := func(file *memoryFile) objects.Extent {
		store, _ := reopen(t, file)
		extent, err := store.Extent()
		check(t, err)
		return extent
	}
	shorter := file.clone()
	store, _ := reopen(t, file)
	putText(t, store, "fourth")
	written, err := store.Extent()
	check(t, err)
	other, _ := sampleStore(t)
	if !extentOf(shorter).Lacks(written) || extentOf(other).Lacks(written) || written.Lacks(extentOf(file)) {
		t.Error("only the shorter copy of the same file lacks anything")
	}
}

func TestIndexOfAnotherFileIsStale(t *testing.T) {
	file, _ := sampleStore(t)
	index := objects.MemoryIndex{}
	store, _ := reopen(t, file)
	_, err := store.WithIndex(index).Update(func(objects.Item) error { return nil })
	check(t, err)
	other, _ := sampleStore(t)
	store, err = objects.OpenStore(other, index)
	check(t, err)
	if _, err := store.Begin(); !errors.Is(err, objects.ErrStaleIndex) {
		t.Errorf("Begin: %v", err)
	}
}

func TestWriterThatIsBehindDiscardsNothing(t *testing.T) {
	file, _ := sampleStore(t)
	behind, _ := reopen(t, file)
	ahead, _ := reopen(t, file)
	putText(t, ahead, "fourth")
	size := file.Size()
	if _, err := behind.Begin(); !errors.Is(err, objects.ErrStaleIndex) || file.Size() != size {
		t.Errorf("Begin: %v, and %d of %d bytes are left", err, file.Size(), size)
	}
}

func TestLaterStoreAsksForAnUpgrade(t *testing.T) {
	_, file := newStore(t)
	const version, checksum = 8, 25
	file.data[version]++
	sum := crc32.Checksum(file.data[:checksum], crc32.MakeTable(crc32.Castagnoli))
	binary.LittleEndian.PutUint32(file.data[checksum:], sum)
	type opener func(objects.File, objects.Index) (*objects.Store, error)
	for _, open := range []opener{objects.OpenStore, objects.SalvageStore} {
		_, err := open(file, objects.MemoryIndex{})
		if !errors.Is(err, objects.ErrUpgrade) || errors.Is(err, objects.ErrDamaged) {
			t.Error(err)
		}
	}
}
