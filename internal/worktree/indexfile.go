package worktree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"strings"
	"time"

	"fvc/internal/codec"
	"fvc/internal/disk"
)

// ErrNoIndex matches each reason to rebuild an index, and no I/O error.
var ErrNoIndex = errors.New("no usable index")

// The reasons to rebuild an index.
var (
	ErrIndexMissing = fmt.Errorf("%w: there is none", ErrNoIndex)
	ErrIndexDamaged = fmt.Errorf("%w: it is damaged", ErrNoIndex)
	ErrIndexStale   = fmt.Errorf("%w: it is of another base version", ErrNoIndex)
)

// An index file is the magic, the stamp, the total length of the paths, the
// counted entries, and a CRC-32 of all that. An entry is the length that its
// path shares with the one before, the rest of the path, flags, the size, the
// hash and the token.
const (
	indexMagic   = "fvc index 1\n"
	modeMask     = 0b011
	unheldFlag   = 0b100
	minEntrySize = 4 + len(Hash{}) + 16
)

// LoadIndex reads the index that Save wrote with the same stamp.
func LoadIndex(file string, stamp []byte) (*Index, error) {
	data, saved, err := readWithTime(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrIndexMissing
	} else if err != nil {
		return nil, fmt.Errorf("load the index: %w", err)
	}
	end := len(data) - crc32.Size
	if end < len(indexMagic) || !bytes.HasPrefix(data, []byte(indexMagic)) ||
		crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, ErrIndexDamaged
	}
	r := codec.NewReader(data[len(indexMagic):end])
	if !bytes.Equal(r.Bytes(), stamp) {
		return nil, ErrIndexStale
	}
	entries := decodeEntries(r)
	if r.Finish() != nil {
		return nil, ErrIndexDamaged
	}
	// Tokens were judged by this machine's clock. The file's own timestamp
	// judges them again by the disk's, which differs on a network share.
	for i, tick := 0, saved.UnixNano(); i < len(entries); i++ {
		if entries[i].Token.ctime == tick {
			entries[i].Token = Token{}
		}
	}
	return &Index{entries: entries}, nil
}

func readWithTime(file string) ([]byte, time.Time, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, time.Time{}, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, time.Time{}, errors.Join(err, f.Close())
	}
	data, err := (&File{ReadCloser: f, Size: info.Size()}).readAll()
	return data, info.ModTime(), err
}

func decodeEntries(r *codec.Reader) []Entry {
	var paths strings.Builder // one allocation for them all
	paths.Grow(min(r.Int(), 8*r.Len()))
	entries := make([]Entry, r.Count(minEntrySize))
	previous := ""
	for i := range entries {
		e, start := &entries[i], paths.Len()
		paths.WriteString(previous[:r.UpTo(int64(len(previous)))])
		paths.Write(r.Bytes())
		e.Path = paths.String()[start:]
		flags := r.Byte()
		e.Mode, e.unheld = Mode(flags&modeMask), flags&unheldFlag != 0
		e.Size = r.Int64()
		fixed := r.Raw(len(e.Hash) + 16)
		if r.Err() != nil || e.Path <= previous || e.Mode > Symlink {
			r.Fail("bad entry")
			return nil
		}
		e.Hash = Hash(fixed)
		e.Token = Token{binary.LittleEndian.Uint64(fixed[16:]), int64(binary.LittleEndian.Uint64(fixed[24:]))}
		previous = e.Path
	}
	return entries
}

// Save writes the index, tagged with a stamp that names the base version. It
// does not wait for the disk. Callers must hold a lock on file.
func (x *Index) Save(fsys disk.FS, file string, stamp []byte) error {
	entries := x.sorted()
	x.mu.Lock()
	defer x.mu.Unlock()
	if err := disk.ReplaceCache(fsys, file, encodeIndex(entries, stamp)); err != nil {
		return fmt.Errorf("save the index: %w", err)
	}
	x.dirty = len(x.pending) > 0
	return nil
}

func encodeIndex(entries []Entry, stamp []byte) []byte {
	pathBytes := 0
	for i := range entries {
		pathBytes += len(entries[i].Path)
	}
	w := make(codec.Writer, 0, len(entries)*minEntrySize+pathBytes)
	w.Raw([]byte(indexMagic))
	w.Bytes(stamp)
	w.Int(pathBytes)
	w.Int(len(entries))
	previous := ""
	for i := range entries {
		e, shared := &entries[i], 0
		for shared < min(len(previous), len(e.Path)) && previous[shared] == e.Path[shared] {
			shared++
		}
		w.Int(shared)
		w.String(e.Path[shared:])
		flags := byte(e.Mode)
		if e.unheld {
			flags |= unheldFlag
		}
		w.Byte(flags)
		w.Int64(e.Size)
		w.Raw(e.Hash[:])
		w = binary.LittleEndian.AppendUint64(w, e.Token.digest)
		w = binary.LittleEndian.AppendUint64(w, uint64(e.Token.ctime))
		previous = e.Path
	}
	return binary.LittleEndian.AppendUint32(w, crc32.ChecksumIEEE(w))
}
