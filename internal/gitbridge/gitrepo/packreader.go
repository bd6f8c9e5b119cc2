package gitrepo

import (
	"errors"
	"os"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"fvc/internal/lib/lru"
)

const (
	// streamedSize is the size above which an object is streamed, not held.
	streamedSize = 4 << 20
	// maxChainRead bounds a chain of deltas, so that a cycle ends in an error. Git writes chains of
	// at most 4,095.
	maxChainRead = 1 << 16
)

// packReader reads objects from one pack. It is not safe for concurrent use.
type packReader struct {
	file    *os.File
	index   *idxfile.MemoryIndex
	scanner *packfile.Scanner
}

// location identifies a packed object by its pack and offset.
type location struct {
	pack   *packReader
	offset int64
}

func openPack(stem string) (*packReader, error) {
	indexFile, err := os.Open(stem + ".idx")
	if err != nil {
		return nil, err
	}
	defer indexFile.Close()
	index := idxfile.NewMemoryIndex()
	if err := idxfile.NewDecoder(indexFile).Decode(index); err != nil {
		return nil, err
	}
	file, err := os.Open(stem + ".pack")
	if err != nil {
		return nil, err
	}
	return &packReader{file, index, packfile.NewScanner(file)}, nil
}

// read returns the object at offset. It follows the chain of deltas to a base that is cached or
// stored whole, and then applies the deltas in reverse. The cache is keyed by location and not by
// id, so no object has to be hashed.
func (p *packReader) read(offset int64, bases *lru.Cache[location, object]) (content, error) {
	type link struct {
		offset int64
		delta  []byte
	}
	var chain []link
	o, found := bases.Get(location{p, offset})
	for !found {
		header, err := p.scanner.SeekObjectHeader(offset)
		switch {
		case err != nil:
			return content{}, err
		case len(chain) == maxChainRead:
			return content{}, errors.New("its deltas form a loop")
		case len(chain) == 0 && !header.Type.IsDelta() && header.Length > streamedSize:
			return p.stream(offset)
		}
		data, err := p.inflate(header.Length)
		if err != nil {
			return content{}, err
		}
		if !header.Type.IsDelta() {
			o = object{header.Type, data}
			bases.Put(location{p, offset}, o, o.cost())
			break
		}
		chain, offset = append(chain, link{offset, data}), header.OffsetReference
		if header.Type == plumbing.REFDeltaObject {
			if offset, err = p.index.FindOffset(header.Reference); err != nil {
				return content{}, err
			}
		}
		o, found = bases.Get(location{p, offset})
	}
	for _, l := range slices.Backward(chain) {
		var err error
		if o.data, err = packfile.PatchDelta(o.data, l.delta); err != nil {
			return content{}, err
		}
		bases.Put(location{p, l.offset}, o, o.cost())
	}
	return content{object: o, size: int64(len(o.data))}, nil
}

// cost estimates the memory that o takes in a cache.
func (o object) cost() int {
	const bookkeeping = 160
	return cap(o.data) + bookkeeping
}

func (p *packReader) inflate(size int64) ([]byte, error) {
	r, err := p.scanner.ReadObject()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readSized(r, size)
}

// stream returns a large object as a stream. It opens the pack a second time, so that other objects
// can be read meanwhile.
func (p *packReader) stream(offset int64) (content, error) {
	file, err := os.Open(p.file.Name())
	if err != nil {
		return content{}, err
	}
	scanner := packfile.NewScanner(file)
	header, err := scanner.SeekObjectHeader(offset)
	if err != nil {
		file.Close()
		return content{}, err
	}
	r, err := scanner.ReadObject()
	if err != nil {
		file.Close()
		return content{}, err
	}
	return content{object{kind: header.Type}, fileStream{r, file}, header.Length}, nil
}
