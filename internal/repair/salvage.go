package repair

import (
	"cmp"
	"errors"
	"io/fs"
	"os"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// salvage is what can be read of a damaged store.
type salvage struct {
	file    disk.File      // nil if it is gone
	store   *objects.Store // nil if nothing in it can be read
	objects objectio.Source
	names   []objectio.ObjectName // of all but the operations
	ops     []*objects.Operation  // in the order of writing
	records map[string][]byte     // the latest value of each that can be read
	// sure marks the records whose value was read after the last gap, so that no later value can be
	// lost.
	sure map[string]bool
	// gaps counts the ranges that could not be read or corrected.
	gaps int
	// locations is the store's index, and reach is where the store once ended.
	locations objects.MemoryIndex
	reach     objects.Extent
}

// salvageStore reads what it can of the store. A damaged or missing store is no error. The caller must
// close the result.
func salvageStore(r *repo.Repo) (*salvage, error) {
	s := &salvage{
		objects:   objectio.Memory{},
		records:   map[string][]byte{},
		sure:      map[string]bool{},
		locations: objects.MemoryIndex{},
	}
	written := r.WrittenExtent()
	s.reach = written
	var err error
	s.file, err = r.FS().OpenFile(r.Path(repo.StoreFile), os.O_RDONLY, 0)
	if err == nil {
		s.store, err = objects.SalvageStore(s.file, s.locations)
	}
	if err == nil {
		s.objects = s.store
		_, err = s.store.Update(s.take)
		if err == nil {
			left, _ := s.store.Extent() // CheckEnd reports its error.
			s.reach, err = furthest(left, written), repo.CheckEnd(s.store, written)
		}
	}
	if errors.Is(err, objects.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		err = s.take(objects.Item{Damage: err})
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *salvage) take(item objects.Item) error {
	switch {
	case item.Damage != nil:
		s.gaps++
		clear(s.sure)
	case item.Record != "":
		s.records[item.Record], s.sure[item.Record] = item.Data, true
	case item.Class != objects.ClassOperation:
		s.names = append(s.names, objectio.ObjectName{Class: item.Class, ID: item.ID})
	default:
		op, err := objects.DecodeOperation(item.Data)
		if errors.Is(err, objects.ErrUpgrade) {
			return err
		} else if err == nil {
			s.ops = append(s.ops, op)
		}
	}
	return nil
}

func (s *salvage) close() {
	if s.file != nil {
		_ = s.file.Close() // It was only read.
	}
}

// genesis returns the first intact genesis under which the first or the last salvaged operation
// verifies. It tries the two copies in the store, then the spare copy, then others.
func (s *salvage) genesis(r *repo.Repo, others ...*objects.Genesis) (*objects.Genesis, error) {
	copies := [][]byte{s.records[repo.GenesisRecord]}
	for _, name := range s.names {
		if name.Class == objects.ClassGenesis {
			data, _ := s.objects.Get(name.Class, name.ID)
			copies = append(copies, data)
		}
	}
	spare, _ := os.ReadFile(r.Path(repo.GenesisFile))
	copies = append(append(copies, spare), lists.Map(others, (*objects.Genesis).Encode)...)
	for _, data := range copies {
		g, err := objects.DecodeGenesis(data)
		if err != nil {
			continue
		}
		if len(s.ops) == 0 || s.ops[0].Verify(g.ID()) == nil || s.ops[len(s.ops)-1].Verify(g.ID()) == nil {
			return g, nil
		}
	}
	return nil, repo.ErrGenesisLost
}

// furthest returns the furthest that the store is known to have reached. left is the end of what
// remains of it. written is the end that its fingerprint records, which may belong to an earlier store
// file.
func furthest(left, written objects.Extent) objects.Extent {
	if left.Lacks(written) {
		return written
	}
	return cmp.Or(left, written)
}
