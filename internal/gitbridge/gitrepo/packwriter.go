package gitrepo

import (
	"bufio"
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/klauspost/compress/zlib"
)

const (
	// maxChainWritten is git's default depth: a longer chain is slow to read.
	maxChainWritten = 50
	// minDeflated is the size below which compression costs more than it saves.
	minDeflated = 96

	packSignature = "PACK\x00\x00\x00\x02"
	// The names of the pack and its index while they are being written. If they are left behind,
	// git gc removes them, because of their prefixes.
	partialPack, partialIndex = "tmp_pack_fvc", "tmp_idx_fvc"
)

// packedObject describes an object that has been written to the pack.
type packedObject struct {
	offset int64
	crc    uint32
	depth  uint32 // of its chain of deltas
}

// packWriter writes objects to a new pack as they come, and skips duplicates.
type packWriter struct {
	file    *os.File
	buffer  *bufio.Writer
	size    int64
	crc     uint32 // of the object being written
	objects map[plumbing.Hash]packedObject

	deflater, storer *zlib.Writer // with and without compression
}

func createPack(folder string) (*packWriter, error) {
	file, err := os.Create(filepath.Join(folder, partialPack))
	if err != nil {
		return nil, err
	}
	p := &packWriter{file: file, buffer: bufio.NewWriterSize(file, 1<<16), objects: map[plumbing.Hash]packedObject{}}
	p.deflater = zlib.NewWriter(p)
	p.storer, _ = zlib.NewWriterLevel(p, zlib.NoCompression) // It fails only for an unknown level.
	_, err = io.WriteString(p, packSignature+"\x00\x00\x00\x00")
	return p, err
}

func (p *packWriter) Write(data []byte) (int, error) {
	p.size, p.crc = p.size+int64(len(data)), crc32.Update(p.crc, crc32.IEEETable, data)
	return p.buffer.Write(data)
}

func newObjectHash(kind plumbing.ObjectType, size int64) hash.Hash {
	h := sha1.New()
	fmt.Fprintf(h, "%s %d\x00", kind, size)
	return h
}

// add writes an object and returns its id. Delta, if not nil, turns the object base into data. It
// is stored instead of data if that saves enough and the chain does not get too long.
func (p *packWriter) add(
	kind plumbing.ObjectType, data []byte, base plumbing.Hash, delta []byte,
) (plumbing.Hash, error) {
	h := newObjectHash(kind, int64(len(data)))
	h.Write(data)
	id := plumbing.Hash(h.Sum(nil))
	if _, written := p.objects[id]; written {
		return id, nil
	}
	o := packedObject{offset: p.size}
	var distance []byte
	if from, ok := p.objects[base]; ok && delta != nil && from.depth < maxChainWritten && len(delta) < len(data)*3/4 {
		kind, data, o.depth = plumbing.OFSDeltaObject, delta, from.depth+1
		distance = encodeDistance(o.offset - from.offset)
	}
	z, err := p.begin(kind, int64(len(data)), distance)
	if err == nil {
		_, err = z.Write(data)
	}
	if err == nil {
		err = z.Close()
	}
	o.crc = p.crc
	p.objects[id] = o
	return id, err
}

// addStream writes a large blob without holding it in memory. Its id is known only at the end, so a
// duplicate is written and then truncated away.
func (p *packWriter) addStream(r io.Reader, size int64) (plumbing.Hash, error) {
	offset, h := p.size, newObjectHash(plumbing.BlobObject, size)
	z, err := p.begin(plumbing.BlobObject, size, nil)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	copied, err := io.Copy(io.MultiWriter(z, h), r)
	if err == nil && copied != size {
		err = errWrongSize
	}
	if err := errors.Join(err, z.Close(), p.buffer.Flush()); err != nil {
		return plumbing.ZeroHash, err
	}
	id := plumbing.Hash(h.Sum(nil))
	if _, written := p.objects[id]; !written {
		p.objects[id] = packedObject{offset: offset, crc: p.crc}
		return id, nil
	}
	p.size, err = p.file.Seek(offset, io.SeekStart)
	return id, errors.Join(err, p.file.Truncate(offset))
}

// begin writes an object's header, and returns the compressor for its content.
func (p *packWriter) begin(kind plumbing.ObjectType, size int64, distance []byte) (*zlib.Writer, error) {
	header := []byte{byte(kind)<<4 | byte(size&15)}
	if size > 15 {
		header = binary.AppendUvarint([]byte{header[0] | 0x80}, uint64(size>>4))
	}
	z := p.deflater
	if size < minDeflated {
		z = p.storer
	}
	z.Reset(p)
	p.crc = 0
	_, err := p.Write(append(header, distance...))
	return z, err
}

// encodeDistance encodes how far before an offset delta its base is, in git's format.
func encodeDistance(n int64) []byte {
	encoded := []byte{byte(n & 0x7f)}
	for n >>= 7; n > 0; n >>= 7 {
		n--
		encoded = append([]byte{0x80 | byte(n&0x7f)}, encoded...)
	}
	return encoded
}

// finish makes the pack and its index durable, and returns their common name.
func (p *packWriter) finish() (string, error) {
	sum, err := p.writeChecksum()
	if err != nil {
		return "", err
	}
	folder, name := filepath.Dir(p.file.Name()), "pack-"+sum.String()
	if err := p.writeIndex(filepath.Join(folder, partialIndex), sum); err != nil {
		return "", err
	}
	stem := filepath.Join(folder, name)
	if _, err := os.Stat(stem + ".idx"); err == nil {
		return name, nil // An earlier export wrote the very same pack.
	}
	// Git finds a pack by its index, so the pack must be in place first.
	if err := os.Rename(p.file.Name(), stem+".pack"); err != nil {
		return "", err
	}
	return name, os.Rename(filepath.Join(folder, partialIndex), stem+".idx")
}

// writeChecksum completes and closes the pack. The header holds the number of objects, which is
// known only at the end, so it fills that in and reads the file again to hash it.
func (p *packWriter) writeChecksum() (plumbing.Hash, error) {
	if err := p.buffer.Flush(); err != nil {
		return plumbing.ZeroHash, err
	}
	count := binary.BigEndian.AppendUint32(nil, uint32(len(p.objects)))
	if _, err := p.file.WriteAt(count, int64(len(packSignature))); err != nil {
		return plumbing.ZeroHash, err
	}
	h := sha1.New()
	if _, err := io.Copy(h, io.NewSectionReader(p.file, 0, p.size)); err != nil {
		return plumbing.ZeroHash, err
	}
	sum := h.Sum(nil)
	_, err := p.file.WriteAt(sum, p.size)
	return plumbing.Hash(sum), errors.Join(err, p.file.Sync(), p.file.Close())
}

func (p *packWriter) writeIndex(path string, packSum plumbing.Hash) error {
	var entries idxfile.Writer
	for id, o := range p.objects {
		entries.Add(id, uint64(o.offset), o.crc)
	}
	if err := entries.OnFooter(packSum); err != nil {
		return err
	}
	index, err := entries.Index()
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	_, err = idxfile.NewEncoder(buffer).Encode(index)
	return errors.Join(err, buffer.Flush(), file.Sync(), file.Close())
}

// discard removes the temporary files, unless finish has renamed them.
func (p *packWriter) discard() {
	p.file.Close()
	os.Remove(p.file.Name())
	os.Remove(filepath.Join(filepath.Dir(p.file.Name()), partialIndex))
}
