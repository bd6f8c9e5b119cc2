package worktree

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/parallel"
)

// ErrNoIndex matches each reason to rebuild an index, and no I/O error.
var ErrNoIndex = errors.New("no usable index")

var (
	errIndexMissing = fmt.Errorf("%w: there is none", ErrNoIndex)
	errIndexDamaged = fmt.Errorf("%w: it is damaged", ErrNoIndex)
	errIndexStale   = fmt.Errorf("%w: it is of another base version", ErrNoIndex)
)

// An index is two files, so that a small commit writes little: all entries, and
// the changes since. Each holds the magic, the stamp, the checksum of the file
// that it changes or else zero, all name counts, packed entries, and a checksum of all that.
const (
	indexMagic    = "fvc index 2\n"
	changesSuffix = ".changes"
	// All entries are written again once more than one in this many have changed.
	changesShare = 32
)

type indexFile struct {
	packed
	stamp      []byte
	changes    uint32
	nameCounts map[string]nameCount
}

// LoadIndex reads the index that Save wrote with the same stamp.
func LoadIndex(file string, stamp []byte) (*Index, error) {
	whole, err := readIndexFile(file)
	if err != nil {
		return nil, err
	}
	x := &Index{saved: whole.packed, nameCounts: whole.nameCounts}
	recent, err := readIndexFile(file + changesSuffix)
	switch {
	case err != nil && !errors.Is(err, ErrNoIndex):
		return nil, err
	case err == nil && recent.changes == whole.checksum && bytes.Equal(recent.stamp, stamp):
		x.changes, x.nameCounts = make([]Entry, recent.len()), recent.nameCounts
		for i := range x.changes {
			x.changes[i] = recent.entry(i)
		}
	case !bytes.Equal(whole.stamp, stamp):
		return nil, errIndexStale
	}
	return x, nil
}

func readIndexFile(name string) (f indexFile, err error) {
	file, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return f, errIndexMissing
	} else if err != nil {
		return f, fmt.Errorf("load the index: %w", err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return f, fmt.Errorf("load the index: %w", err)
	}
	var stored [crc32.Size]byte
	data := make([]byte, max(0, info.Size()-crc32.Size))
	sum, err := checksum(data, func(piece []byte, offset int64) error {
		_, err := file.ReadAt(piece, offset)
		return err
	})
	if err == nil {
		_, err = file.ReadAt(stored[:], int64(len(data)))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return f, fmt.Errorf("load the index: %w", err)
	}
	rest, isIndex := bytes.CutPrefix(data, []byte(indexMagic))
	if err != nil || !isIndex || sum != littleEndian.Uint32(stored[:]) {
		return f, errIndexDamaged
	}
	r := codec.NewReader(rest)
	f.stamp, f.changes, f.nameCounts, f.packed = r.Bytes(), uint32(r.Uint()), readNameCounts(r), unpack(r)
	if r.Finish() != nil {
		return f, errIndexDamaged
	}
	f.checksum, f.savedTick = sum, tickOf(info.ModTime().UnixNano())
	return f, nil
}

// checksum splits data into pieces, and returns the CRC-32 of the pieces' CRC-32s, so that all cores can
// share the work. If fill is set, it is called first to load each piece.
func checksum(data []byte, fill func(piece []byte, offset int64) error) (uint32, error) {
	const pieceSize = 128 << 10
	sums := make([]byte, (len(data)+pieceSize-1)/pieceSize*crc32.Size)
	err := parallel.Each(len(sums)/crc32.Size, func(i int) (err error) {
		piece := data[i*pieceSize : min(len(data), (i+1)*pieceSize)]
		if fill != nil {
			err = fill(piece, int64(i*pieceSize))
		}
		littleEndian.PutUint32(sums[i*crc32.Size:], crc32.ChecksumIEEE(piece))
		return err
	})
	return crc32.ChecksumIEEE(sums), err
}

// Save writes the index, tagged with a stamp that names the base version. It
// does not wait for the disk. Callers must hold a lock on file.
func (x *Index) Save(fsys disk.FS, file string, stamp []byte) error {
	t, entries, changes := x.table(), x.All(), uint32(0)
	if len(t.changes) < t.saved.len()/changesShare {
		file, entries, changes = file+changesSuffix, slices.Values(t.changes), t.saved.checksum
	} else {
		_ = fsys.Remove(file + changesSuffix) // If it stays, it is of another file.
	}
	w := codec.Writer(indexMagic)
	w.Bytes(stamp)
	w.Uint(uint64(changes))
	writeNameCounts(&w, x.nameCounts, t)
	w = pack(w, entries)
	sum, _ := checksum(w, nil)
	if err := disk.ReplaceCache(fsys, file, littleEndian.AppendUint32(w, sum)); err != nil {
		return fmt.Errorf("save the index: %w", err)
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.dirty = false
	return nil
}
