package repo

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"fvc/internal/history"
	"fvc/internal/kv"
	"fvc/internal/lists"
	"fvc/internal/parallel"
	"fvc/internal/worktree"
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
	// SpareFaults are cured by writing the spare copies again.
	SpareFaults []error
	// Interrupted is why an interrupted change of files cannot be finished. No
	// repair cures it, and its hint says what does.
	Interrupted error
	// AbsentSpares are no fault: a repository is whole without them.
	AbsentSpares []string
	// Withheld lists commits that are not hidden, and whose text has never
	// reached this node. That is no fault of its own.
	Withheld []objects.ID
	// Hurt names the operations that Faults cost, wholly or in part.
	Hurt []Hurt
	// HideDislikes is how many dislikes make peers take a commit without its text.
	HideDislikes int64
	// Stranded lists the operations that a repair had to leave out.
	Stranded []objects.ID
	// Rebuilt is what was wrong with a cache that failed its own checks, as one
	// may after a power cut. Like any other command, Verify has replaced it.
	Rebuilt error

	// Unmended says that the last repair did not recover all, and that the user
	// has not gone on from there.
	Unmended bool

	earlier  unmended
	progress []byte
	// onlyBlocks says that no fault was found beyond unreadable parts of the file.
	onlyBlocks bool
}

// Verify checks every hash and signature, admits every operation anew, computes
// the order, the ledger and the files from scratch, and compares the cache.
func (r *Repo) Verify() (*Verification, error) {
	v, err := r.verify()
	if err == nil && v.Rebuilt != nil {
		if err := r.RebuildCache(); err != nil {
			v.CacheFaults, v.Rebuilt = append(v.CacheFaults, v.Rebuilt), nil
		}
	}
	return v, err
}

// verify waits for a writer only to confirm a fault, which may have been that
// writer's unfinished work.
func (r *Repo) verify() (*Verification, error) {
	unlock, err := r.lock(onlyIfFree)
	if errors.Is(err, errBusy) {
		if v, err := r.checkAll(); err == nil && v.faultless() {
			return v, nil
		}
		unlock, err = r.lock(waitForLock)
	}
	if err == nil {
		defer unlock()
	} else if !isReadOnly(err) {
		return nil, err
	}
	return r.checkAll()
}

func (v *Verification) faultless() bool {
	return len(v.Faults)+len(v.CacheFaults)+len(v.SpareFaults) == 0 && v.Interrupted == nil && v.Rebuilt == nil
}

func (r *Repo) checkAll() (*Verification, error) {
	v := &Verification{}
	fresh, ops, err := r.scan(v)
	if fresh != nil {
		defer fresh.close()
	}
	if errors.Is(err, objects.ErrDamaged) {
		v.Faults, v.onlyBlocks = append(v.Faults, err), true
		return v, nil
	} else if err != nil {
		return nil, explain(err)
	}
	fresh.checkSpares(v)
	v.Interrupted = fresh.checkInterrupted()
	v.Operations, v.progress = len(ops), fresh.progress(len(ops))
	v.earlier, v.Unmended = fresh.unmended(len(ops))
	if len(v.Faults) == 0 && fresh.lostSecret() {
		v.Faults = append(v.Faults, ErrSecretLost)
	}
	if v.Stranded, err = fresh.stranded(); err != nil {
		return nil, err
	}
	if len(v.Faults) > 0 {
		v.onlyBlocks = len(v.Stranded) == 0
		return v, r.nameHurt(fresh, v)
	}

	forged := make([]error, len(ops))
	var signatures sync.WaitGroup
	signatures.Go(func() {
		_ = parallel.Each(len(ops), func(i int) error {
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
	if err == nil && len(v.Faults) > 0 {
		err = r.nameHurt(fresh, v)
	}
	return v, explain(err)
}

func (r *Repo) nameHurt(fresh *Snapshot, v *Verification) error {
	found, err := r.salvage()
	if err != nil {
		return err
	}
	defer found.close()
	past := r.recollect(found, fresh.Genesis())
	defer past.close()
	v.Hurt, v.HideDislikes = past.hurt(fresh), fresh.Genesis().Rules.HideDislikes
	return nil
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
	if err := checkHeaders(s.file); err != nil {
		v.Faults = append(v.Faults, err)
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
	if err := lostEnd(s.Store, readFingerprint(r.Path(fingerprintFile)).extent); err != nil {
		v.Faults = append(v.Faults, err)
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
	if orphans == 1 {
		v.Faults = append(v.Faults, errors.New("1 operation builds on one that is hurt or lost"))
	} else if orphans > 1 {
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
	v.Withheld = lists.Map(wanted, entryID)
	v.Faults = s.checkLocal()
	return err
}

// checkLocal finds the faults in what belongs to this copy alone.
func (s *Snapshot) checkLocal() (faults []error) {
	_, damaged := s.Proposals()
	missing, err := s.missingProposals(nil, true)
	for _, id := range missing {
		faults = append(faults, fmt.Errorf("your proposal %s is missing from %s/%s", id.Short(), Folder, proposalsFolder))
	}
	if damaged == nil && err == nil && len(faults) == 0 { // or it would say the same again
		err = s.checkWork()
	}
	return slices.DeleteFunc(append(faults, damaged, err), func(err error) bool { return err == nil })
}

// checkWork finds a working tree that stands on something lost.
func (s *Snapshot) checkWork() error {
	state, err := s.workState()
	if errors.Is(err, ErrBare) {
		return nil
	} else if err == nil {
		if _, err = s.View(state.base); err != nil {
			err = fmt.Errorf("the working tree's base cannot be read: %w", err)
		}
	}
	return err
}

// checkInterrupted finds what would keep an interrupted change of files from being finished.
func (s *Snapshot) checkInterrupted() error {
	state, err := s.workState()
	if err != nil {
		return nil //nolint:nilerr // There is no working tree, or checkWork says what is wrong with it.
	}
	tree, err := worktree.Open(s.repo.root, s.repo.fs, state.limits)
	if err == nil {
		_, err = tree.Unfinished(state.batch)
	}
	return err
}

func (r *Repo) compareCache(fresh *Snapshot, v *Verification) error {
	digest := sync.OnceValues(fresh.Digest)
	go digest() //nolint:errcheck // A later call gives the same error.
	cached, err := r.load(os.O_RDONLY, nil, false)
	var got []history.Part
	if err == nil {
		defer cached.close()
		if err = errors.Join(cached.tables.Check(), sameLocations(fresh, cached)); err == nil {
			got, err = cached.Digest()
		}
	}
	want, freshErr := digest()
	if freshErr != nil {
		return freshErr
	}
	if history.IsCacheDamage(err) {
		v.Rebuilt, err = err, nil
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
	err := cached.layer.Scan(indexPrefix, func(key string, location []byte) bool {
		if found, _, _ := fresh.layer.Get(key); !bytes.Equal(found, location) && key != indexMarkKey {
			result = objects.ErrStaleIndex
		}
		return result == nil
	})
	return errors.Join(err, result)
}
