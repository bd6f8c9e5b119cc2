package repo

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"

	"fvc/internal/history"
	"fvc/internal/kv"
	"fvc/objects"
)

// Verification is the result of checking a repository from its first byte.
type Verification struct {
	Operations int
	Objects    int
	// Faults are in what was stored, and need another copy to mend.
	Faults []error
	// CacheFaults are cured by rebuilding the cache.
	CacheFaults []error
	// Withheld lists commits that are not hidden, and whose text has never
	// reached this node. That is no fault of its own.
	Withheld []objects.ID
}

// Verify checks every hash and signature, admits every operation anew, computes
// the order, the ledger and the files from scratch, and compares the cache.
func (r *Repo) Verify() (*Verification, error) {
	if unlock, err := r.lock(true); err == nil {
		defer unlock()
	} else if !isReadOnly(err) {
		return nil, err
	}
	v := &Verification{}
	fresh, ops, err := r.scan(v)
	if fresh != nil {
		defer fresh.close() //nolint:errcheck // It was only read.
	}
	if errors.Is(err, objects.ErrDamaged) {
		v.Faults = append(v.Faults, err)
		return v, nil
	} else if err != nil {
		return nil, explain(err)
	}
	v.Operations = len(ops)

	forged := make([]error, len(ops))
	var signatures sync.WaitGroup
	signatures.Go(func() {
		_ = inParallel(len(ops), runtime.GOMAXPROCS(0), func(i int) error {
			forged[i] = ops[i].Verify(fresh.ID())
			return nil
		})
	})
	err = fresh.readmit(ops, v)
	if err == nil && len(v.Faults) == 0 {
		err = r.compareCache(fresh, v)
	}
	signatures.Wait()
	v.Faults = append(v.Faults, slices.DeleteFunc(forged, func(err error) bool { return err == nil })...)
	return v, explain(err)
}

// scan reads the whole store into a snapshot that owes nothing to the cache,
// and whose history is empty. It also returns the operations of the set.
func (r *Repo) scan(v *Verification) (s *Snapshot, ops []*objects.Operation, err error) {
	s = &Snapshot{repo: r}
	if s.tables, err = kv.Open(r.fs, r.Path(noTablesFolder)); err != nil {
		return nil, nil, err
	}
	s.layer = s.tables.Layer()
	if err := s.openStore(os.O_RDONLY); err != nil {
		return s, nil, err
	}
	if _, err := s.Store.Update(func(item objects.Item) error {
		switch {
		case item.Damage != nil:
			v.Faults = append(v.Faults, item.Damage)
		case item.Class == objects.ClassOperation:
			op, err := objects.DecodeOperation(item.Data)
			if err != nil {
				return err
			}
			ops = append(ops, op)
		}
		if item.Damage == nil && item.Record == "" {
			v.Objects++
		}
		return nil
	}); err != nil {
		return s, nil, err
	}
	if err := s.openHistory(); err != nil {
		return s, nil, err
	}
	ops, err = s.withoutUndone(ops)
	return s, ops, err
}

func (s *Snapshot) readmit(ops []*objects.Operation, v *Verification) error {
	a, err := s.Admit(ops, history.Memory{}, objects.MaxTime)
	if err != nil {
		return err
	}
	s.Adopt(a.Result)
	var overQuota []*objects.Operation
	orphans := 0
	for _, refusal := range a.Refused {
		switch op := refusal.Operation; {
		case errors.Is(refusal.Reason, history.ErrQuota): // That depends on when it came.
			overQuota = append(overQuota, op)
		case errors.Is(refusal.Reason, history.ErrOrphan):
			orphans++
		default:
			v.Faults = append(v.Faults, fmt.Errorf("%s %s: %w", op.Kind, op.ID.Short(), refusal.Reason))
		}
	}
	if orphans > 0 {
		v.Faults = append(v.Faults, fmt.Errorf("%d operations build on ones that are hurt or lost", orphans))
	}
	for _, op := range a.Proposals {
		v.Faults = append(v.Faults, fmt.Errorf("commit %s: nobody could pay for it, or welcomed it", op.ID.Short()))
	}
	if len(v.Faults) > 0 {
		return nil
	}
	if _, err := s.Add(overQuota...); err != nil {
		return err
	}
	wanted, err := s.WantedTexts()
	v.Withheld = mapped(wanted, entryID)
	if _, err := s.Proposals(); err != nil {
		v.Faults = append(v.Faults, err)
	}
	if _, err := s.workState(); err != nil && !errors.Is(err, ErrBare) {
		v.Faults = append(v.Faults, err)
	}
	return err
}

func (r *Repo) compareCache(fresh *Snapshot, v *Verification) error {
	want, err := fresh.Digest()
	if err != nil {
		return err
	}
	cached, err := r.load(os.O_RDONLY, nil, false)
	var got []history.Part
	if err == nil {
		defer cached.close() //nolint:errcheck // It was only read.
		if err = errors.Join(cached.tables.Check(), sameLocations(fresh, cached)); err == nil {
			got, err = cached.Digest()
		}
	}
	if history.IsCacheDamage(err) {
		v.CacheFaults, err = append(v.CacheFaults, err), nil
	}
	for i, part := range got {
		if part != want[i] {
			v.CacheFaults = append(v.CacheFaults, fmt.Errorf("the cache is wrong about the %s", part.Name))
		}
	}
	return err
}

// sameLocations checks that the cache finds each object where a scan does.
func sameLocations(fresh, cached *Snapshot) (result error) {
	err := cached.layer.Scan("@", func(key string, location []byte) bool {
		if found, _, _ := fresh.layer.Get(key); !bytes.Equal(found, location) && key != "@mark" {
			result = objects.ErrStaleIndex
		}
		return result == nil
	})
	return errors.Join(err, result)
}
