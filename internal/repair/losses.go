package repair

import (
	"bytes"
	"errors"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// Losses is what a repair could not bring back.
type Losses struct {
	Lost          []Damaged
	LostProposals []objects.ID
	LostStashes   int
	// LostLists names, in the user's words, the records that lost their latest value.
	LostLists  []string
	LostSecret bool
	// Untold says that more may be lost than is named here.
	Untold bool
}

// Any reports whether anything is lost, or may be.
func (l *Losses) Any() bool {
	return len(l.Lost)+len(l.LostProposals)+l.LostStashes+len(l.LostLists) > 0 || l.LostSecret || l.Untold
}

// retryRecord names the record that holds a retryState.
const retryRecord = "unmended"

// retryState is what a repair that lost something saves for the next repair. The new store is intact, so
// nothing else would show that there is more to look for.
type retryState struct {
	Losses
	lost    []objects.ID // the ids of Losses.Lost, which is not saved itself
	guests  []objects.ID // the lost proposals that came from guests
	stashes []byte       // the lost stashes, encoded as in their record
	work    savedWork
}

// maxListedLosses is the most lost operations that the record lists, to keep it under the size limit of an
// object. A later repair still fetches those that are not listed.
const maxListedLosses = 1 << 20

// userProgress returns a value that changes when the user carries on working after a repair, which is
// taken to mean that they have given up on its losses. It is the working tree's base, or the number of
// operations in a bare repository. So a pull that could not update the files does not count.
func userProgress(s *repo.Snapshot, operations int) []byte {
	if state, err := s.WorkState(); err == nil {
		return state.Base.Encode()
	}
	var w codec.Writer
	w.Int(operations)
	return w
}

// saveRetryState writes the record for the next repair, if anything is lost.
func (b *rebuilder) saveRetryState() error {
	if !b.Any() {
		return nil
	}
	var w codec.Writer
	w.Bytes(userProgress(b.tx.Snapshot, b.tx.Len()-1))
	listed := b.Lost[:min(len(b.Lost), maxListedLosses)]
	codec.WriteHashes(&w, lists.Map(listed, func(d Damaged) objects.ID { return d.ID }))
	codec.WriteHashes(&w, b.LostProposals)
	codec.WriteHashes(&w, slices.Concat(b.earlier.guests, b.lostGuests))
	w.Bytes(b.lostStashes)
	w.Strings(b.LostLists)
	w.Bool(b.LostSecret)
	w.Bool(b.Untold)
	b.work.write(&w)
	return b.tx.SetRecord(retryRecord, w)
}

// readRetryState reads what the last repair saved. It finds nothing once the user has carried on
// working; see userProgress.
func readRetryState(s *repo.Snapshot, operations int) (u retryState, found bool) {
	data, _ := s.Record(retryRecord) // Damage to it is reported like any other.
	r := codec.NewReader(data)
	progress := r.Bytes()
	u.lost = codec.ReadHashes[objects.ID](r)
	u.LostProposals, u.guests = codec.ReadHashes[objects.ID](r), codec.ReadHashes[objects.ID](r)
	u.stashes, u.LostLists = r.Bytes(), r.Strings()
	u.LostSecret, u.Untold = r.Bool(), r.Bool()
	u.work = readSavedWork(r)
	if r.Finish() != nil || !bytes.Equal(progress, userProgress(s, operations)) {
		return retryState{}, false
	}
	return u, true
}

// listLosses completes b.Losses with the operations and records that were in the gaps. The earlier
// steps have listed the lost proposals, stashes and secret.
func (b *rebuilder) listLosses() error {
	b.Lost = b.inventory.damaged(b.tx.Snapshot)
	b.Untold = b.earlier.Untold || b.found.gaps > 0 && !b.inventory.complete
	b.LostLists = slices.Clone(b.earlier.LostLists)
	descriptions := map[string]string{
		repo.StashRecord:           "stashes",
		repo.BisectRecord:          "marks of a bisect",
		repo.PrivateBranchesRecord: "private branches without commits",
		repo.RemotesRecord:         "remotes",
		repo.BranchesRecord:        "branches without commits",
	}
	for record, description := range descriptions {
		if b.inventory.lostRecord(record) {
			b.LostLists = append(b.LostLists, description)
		}
	}
	if b.inventory.lostRecord(repo.UndoneRecord) && slices.ContainsFunc(b.found.ops, b.cameBack) {
		b.LostLists = append(b.LostLists, "operations that you took back")
	}
	slices.Sort(b.LostLists)
	b.LostLists = slices.Compact(b.LostLists)
	return nil
}

// cameBack reports whether op is in the new history but was not in the cached one, as happens to an
// undone operation when the list of those is lost.
func (b *rebuilder) cameBack(op *objects.Operation) bool {
	_, was, wasErr := b.inventory.cached.Position(op.ID)
	_, is, err := b.tx.Position(op.ID)
	return errors.Join(wasErr, err) == nil && is && !was
}
