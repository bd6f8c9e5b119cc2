package repair

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/parallel"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// Verification is the result of checking a repository from its first byte.
type Verification struct {
	Operations int
	Objects    int
	// Faults are errors in the stored data. Repairing them may need another replica.
	Faults []error
	// RemarkFaults name the damaged remarks. A repair fetches them again, and needs no new store for that.
	RemarkFaults []error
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
	// Hurt lists the operations that are wholly or partly unreadable because of Faults.
	Hurt []Damaged
	// HideDislikes is how many dislikes make peers take a commit without its text.
	HideDislikes int64
	// Stranded lists the operations that a repair had to leave out.
	Stranded []objects.ID
	// Rebuilt is what was wrong with a cache that failed its own checks, as one
	// may after a power cut. Like any other command, Verify has replaced it.
	Rebuilt error

	// Unmended says that the last repair did not recover everything, and that the user has not carried
	// on working since.
	Unmended bool

	earlier  retryState
	progress []byte
	// onlyUnreadable says that the only faults found are unreadable parts of the store file.
	onlyUnreadable bool
}

// Verify checks every hash and signature, admits every operation anew, computes
// the order, the ledger and the files from scratch, and compares the cache.
func Verify(r *repo.Repo) (*Verification, error) {
	v, err := verify(r)
	if err != nil || v.Rebuilt == nil {
		return v, err
	}
	rebuildErr := r.RebuildCache()
	if errors.Is(v.Rebuilt, cache.ErrOtherVersion) {
		v.Rebuilt = nil
	} else if rebuildErr != nil {
		v.CacheFaults, v.Rebuilt = append(v.CacheFaults, v.Rebuilt), nil
	}
	return v, nil
}

// verify runs checkAll. If a writer holds the lock, it first checks without it. It waits for the lock
// only to confirm a fault, which may have been that writer's unfinished work.
func verify(r *repo.Repo) (*Verification, error) {
	unlock, err := r.TryLock()
	if errors.Is(err, repo.ErrBusy) {
		if v, err := checkAll(r); err == nil && v.faultless() {
			return v, nil
		}
		unlock, err = r.Lock()
	}
	if err == nil {
		defer unlock()
	} else if !disk.IsReadOnly(err) {
		return nil, err
	}
	return checkAll(r)
}

func (v *Verification) faultless() bool {
	return len(v.Faults)+len(v.CacheFaults)+len(v.SpareFaults)+len(v.RemarkFaults) == 0 &&
		v.Interrupted == nil && v.Rebuilt == nil
}

// checkAll runs every check, and takes no lock.
func checkAll(r *repo.Repo) (*Verification, error) {
	v := &Verification{}
	var ops []*objects.Operation
	fresh, err := r.Rescan()
	if fresh != nil {
		defer fresh.Close()
		ops, v.Objects, v.Faults = fresh.Operations, fresh.Objects, fresh.Faults
	}
	if errors.Is(err, objects.ErrDamaged) {
		v.Faults, v.onlyUnreadable = append(v.Faults, err), true
		return v, nil
	} else if err != nil {
		return nil, repo.Explain(err)
	}
	checkSpares(fresh.Snapshot, v)
	v.RemarkFaults = checkRemarks(fresh.Snapshot)
	v.Interrupted = checkInterrupted(fresh.Snapshot)
	v.Operations, v.progress = len(ops), userProgress(fresh.Snapshot, len(ops))
	v.earlier, v.Unmended = readRetryState(fresh.Snapshot, len(ops))
	if len(v.Faults) == 0 && fresh.LostSecret() {
		v.Faults = append(v.Faults, repo.ErrSecretLost)
	}
	if v.Stranded, err = fresh.Stranded(); err != nil {
		return nil, err
	}
	if len(v.Faults) > 0 {
		v.onlyUnreadable = len(v.Stranded) == 0
		return v, listDamaged(r, fresh.Snapshot, v)
	}

	signatureErrs := make([]error, len(ops))
	var signatures sync.WaitGroup
	signatures.Go(func() {
		_ = parallel.Each(len(ops), func(i int) error {
			signatureErrs[i] = ops[i].Verify(fresh.ID())
			return nil
		})
	})
	err = readmit(fresh, ops, v)
	if err == nil && len(v.Faults) == 0 {
		err = compareCache(fresh, v)
	}
	signatures.Wait()
	v.Faults = append(v.Faults, slices.DeleteFunc(signatureErrs, func(err error) bool { return err == nil })...)
	if err == nil && len(v.Faults) > 0 {
		err = listDamaged(r, fresh.Snapshot, v)
	}
	return v, repo.Explain(err)
}

// listDamaged sets v.Hurt and v.HideDislikes.
func listDamaged(r *repo.Repo, fresh *repo.Snapshot, v *Verification) error {
	found, err := salvageStore(r)
	if err != nil {
		return err
	}
	defer found.close()
	inv := takeInventory(r, found, fresh.Genesis())
	defer inv.close()
	v.Hurt, v.HideDislikes = inv.damaged(fresh), fresh.Genesis().Rules.HideDislikes
	return nil
}

// readmit admits ops into the empty history of s, as if a peer had sent them, and adds to v a fault
// for each that is refused.
func readmit(s *repo.StoreScan, ops []*objects.Operation, v *Verification) error {
	a, err := admission.Admit(s.Reader, ops, objectio.Memory{}, objects.MaxTime)
	if err != nil {
		return err
	}
	s.History().Adopt(a.History)
	var overQuota []*objects.Operation
	orphans := 0
	for _, refusal := range a.Refused {
		switch op := refusal.Operation; {
		case errors.Is(refusal.Reason, admission.ErrQuota): // No fault: quotas depend on the time of arrival.
			overQuota = append(overQuota, op)
		case errors.Is(refusal.Reason, admission.ErrOrphan):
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
	if _, err := s.History().Add(overQuota...); err != nil {
		return err
	}
	wanted, err := s.WantedTexts()
	v.Withheld = lists.Map(wanted, query.EntryID)
	v.Faults = checkLocal(s.Snapshot)
	return err
}

// checkLocal finds the faults in what belongs to this replica alone: its bag and its working tree.
func checkLocal(s *repo.Snapshot) (faults []error) {
	_, damagedProposal := s.Bag.All()
	_, damagedPrivate := s.Unpublished.All()
	damaged := errors.Join(damagedProposal, damagedPrivate)
	missing, err := missingProposals(s, nil, true)
	for _, id := range missing {
		faults = append(faults,
			fmt.Errorf("your proposal %s is missing from %s/%s", id.Short(), repo.Folder, repo.ProposalsFolder))
	}
	if damaged == nil && err == nil && len(faults) == 0 { // Otherwise it would report the same fault again.
		err = checkWork(s)
	}
	return slices.DeleteFunc(append(faults, damaged, err), func(err error) bool { return err == nil })
}

// checkWork returns an error if the working tree's record or base cannot be read.
func checkWork(s *repo.Snapshot) error {
	state, err := s.WorkState()
	if errors.Is(err, repo.ErrBare) {
		return nil
	} else if err == nil {
		if _, err = query.Open(s, state.Base); err != nil {
			err = fmt.Errorf("the working tree's base cannot be read: %w", err)
		}
	}
	return err
}

// checkInterrupted finds what would keep an interrupted change of files from being finished.
func checkInterrupted(s *repo.Snapshot) error {
	state, err := s.WorkState()
	if err != nil {
		return nil //nolint:nilerr // There is no working tree, or checkWork says what is wrong with it.
	}
	tree, err := worktree.Open(s.Repo.Root(), s.Repo.FS(), state.Limits)
	if err == nil {
		_, err = tree.Unfinished(state.Batch)
	}
	return err
}

// compareCache compares the cache on disk with the state that was computed from scratch, and notes the
// differences in v.
func compareCache(fresh *repo.StoreScan, v *Verification) error {
	digest := sync.OnceValues(fresh.Digest)
	go digest() //nolint:errcheck // A later call gives the same error.
	got, err := fresh.CachedDigest()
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
