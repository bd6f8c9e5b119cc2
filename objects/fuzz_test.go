package objects_test

import (
	"bytes"
	"errors"
	"testing"

	"fvc/objects"
)

// Each parser must allow only the canonical encoding: whatever it decodes must encode back to the
// same bytes.

func FuzzOperation(f *testing.F) {
	for _, h := range append(sampleHeaders(), format2Headers()...) {
		f.Add(mustSign(f, h).Encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		op, err := objects.DecodeOperation(data)
		if err != nil {
			return
		}
		if !bytes.Equal(op.Encode(), data) || op.ID != objects.ClassOperation.ID(data) {
			t.Fatalf("%x was read as %+v, which is written otherwise", data, op)
		}
	})
}

func FuzzGenesis(f *testing.F) {
	imported := sampleGenesis()
	imported.Importer, imported.Imported = alice.Key(), 7
	f.Add(sampleGenesis().Encode())
	f.Add(imported.Encode())
	f.Add(format2Genesis().Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		g, err := objects.DecodeGenesis(data)
		if err == nil && (!bytes.Equal(g.Encode(), data) || g.Validate() != nil) {
			t.Fatalf("%x was read as %+v, which is invalid or written otherwise", data, g)
		}
	})
}

func FuzzTextAndNote(f *testing.F) {
	f.Add(sampleNote().Encode())
	f.Add(sampleText().Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := objects.DecodeText(data)
		if err == nil && (!bytes.Equal(text.Encode(), data) || text.ChunkBytes() < 0) {
			t.Fatalf("%x was read as the text %+v", data, text)
		}
		if note, err := objects.DecodeNote(data); err == nil && !bytes.Equal(note.Encode(), data) {
			t.Fatalf("%x was read as the note %+v", data, note)
		}
	})
}

// FuzzStore overwrites part of a store's file and truncates it. The store may then lose objects,
// but it must never return one that was not put there, and must still take new ones.
func FuzzStore(f *testing.F) {
	whole, put := sampleStore(f)
	f.Add(uint16(0), uint16(0), []byte("fvcstore"))
	f.Add(uint16(200), uint16(30), whole.data[58:140])
	f.Fuzz(func(t *testing.T, at, cut uint16, junk []byte) {
		file := whole.clone()
		_, _ = file.WriteAt(junk, int64(int(at)%len(file.data)))
		file.data = file.data[:len(file.data)-int(cut)%len(file.data)]
		store, err := objects.OpenStore(file, objects.MemoryIndex{})
		if errors.Is(err, objects.ErrDamaged) || errors.Is(err, objects.ErrUpgrade) {
			return
		}
		check(t, err)
		_, err = store.Update(func(item objects.Item) error {
			if item.Damage == nil && item.Record == "" && !bytes.Equal(put[item.ID], item.Data) {
				t.Fatalf("the store made up %q", item.Data)
			}
			return nil
		})
		check(t, err)
		id := putText(t, store, "after the damage")
		if data, err := store.Get(objects.ClassText, id); string(data) != "after the damage" {
			t.Fatalf("a new object reads as %q, %v", data, err)
		}
	})
}
