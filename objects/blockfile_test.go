package objects

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// Reads share their buffers, so the bytes that the file has lost are still in memory.
func TestABlockThatIsCutShortAfterItWasReadIsDamaged(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "store"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	blocks, plain := newBlockFile(file, 1), bytes.Repeat([]byte("a line of text\n"), 1000)
	kind, stored := packBlock(plain)
	frame := blocks.salt.appendFrame(nil, 0, kind, stored, len(plain))
	if _, err := file.Write(frame); err != nil {
		t.Fatal(err)
	}
	if got, err := blocks.read(0); kind != frameZstd || !bytes.Equal(got, plain) {
		t.Fatalf("the whole block, of kind %d, gives %d bytes and %v", kind, len(got), err)
	}
	if err := file.Truncate(int64(len(frame) - len(stored)/2)); err != nil {
		t.Fatal(err)
	}
	if _, err := blocks.read(0); !errors.Is(err, ErrDamaged) {
		t.Errorf("half of the block gives %v, want ErrDamaged", err)
	}
}
