package repo

import (
	"errors"
	"fmt"
	"os"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// If damage is found in the store while the cache is built, the undamaged part can still be read. But the
// store is neither written to nor served, and that cache is not saved, because the latest value of any
// record may be among what is lost.

// CheckEnd returns objects.ErrDamaged if the store ends before written, the extent that was once durable.
// Without this check, a truncated store would look like one whose last write was interrupted.
func CheckEnd(store *objects.Store, written objects.Extent) error {
	extent, err := store.Extent()
	if err == nil && extent.Lacks(written) {
		err = fmt.Errorf("%w: it has lost its last %d bytes", objects.ErrDamaged, written.Seal-extent.Seal)
	}
	return err
}

// findDamage reads the whole store, and returns the first damage in it.
func (r *Repo) findDamage() error {
	file, err := r.fs.OpenFile(r.Path(StoreFile), os.O_RDONLY, 0)
	if err != nil {
		return nil // The next attempt to open it reports that.
	}
	defer file.Close()
	store, err := objects.OpenStore(file, objects.MemoryIndex{})
	if err == nil {
		_, err = store.Update(func(item objects.Item) error { return item.Damage })
	}
	if err == nil {
		err = CheckEnd(store, r.WrittenExtent())
	}
	if !errors.Is(err, objects.ErrDamaged) {
		return nil
	}
	return err
}

func (s *Snapshot) warnOfDamage() {
	if s.damage != nil {
		s.Repo.warn(problem.WithCode(fmt.Errorf("%w; what is shown may be incomplete", s.damage), problem.Damaged))
	}
}

// SplitStranded divides new operations into those that can join the set, and those that are stranded
// because their shape, or an operation that they depend on, is lost.
func (s *Snapshot) SplitStranded(
	ops []*objects.Operation, from objectio.Source,
) (whole, stranded []*objects.Operation, err error) {
	joins := map[objects.ID]bool{}
	for _, op := range objectio.ParentsFirst(ops) {
		ok := op.Shape.IsZero()
		if !ok {
			_, err := from.Get(objects.ClassShape, op.Shape)
			ok = err == nil
		}
		for _, id := range objectio.Dependencies(op) {
			if ok && !joins[id] {
				if _, ok, err = s.Position(id); err != nil {
					return nil, nil, err
				}
			}
		}
		joins[op.ID] = ok
		if ok {
			whole = append(whole, op)
		} else {
			stranded = append(stranded, op)
		}
	}
	return whole, stranded, nil
}

// OperationID returns op.ID. It is for use with functions such as lists.Map.
func OperationID(op *objects.Operation) objects.ID { return op.ID }
