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

const unmendedRecord = "unmended"

// unmended is what a repair leaves for the next. Its new store is whole, so
// nothing else would show that there is more to look for.
type unmended struct {
	Losses
	lost    []objects.ID // in place of Lost
	guests  []objects.ID // those of the proposals that are visitors'
	stashes []byte       // the lost ones, as in their record
	work    workFound
}

// maxUnmended keeps the record under the size of an object. An operation that it
// does not name is still fetched.
const maxUnmended = 1 << 20

// userProgress changes when the user goes on from a repair, and so accepts its losses.
// A pull that finds the files in its way does not count.
func userProgress(s *repo.Snapshot, operations int) []byte {
	if state, err := s.WorkState(); err == nil {
		return state.Base.Encode()
	}
	var w codec.Writer
	w.Int(operations)
	return w
}

func (m *mender) saveUnmended() error {
	if !m.Any() {
		return nil
	}
	var w codec.Writer
	w.Bytes(userProgress(m.tx.Snapshot, m.tx.Len()-1))
	codec.WriteHashes(&w, lists.Map(m.Lost[:min(len(m.Lost), maxUnmended)], func(h Damaged) objects.ID { return h.ID }))
	codec.WriteHashes(&w, m.LostProposals)
	codec.WriteHashes(&w, slices.Concat(m.earlier.guests, m.lostGuests))
	w.Bytes(m.lostStashes)
	w.Strings(m.LostLists)
	w.Bool(m.LostSecret)
	w.Bool(m.Untold)
	m.work.write(&w)
	return m.tx.SetRecord(unmendedRecord, w)
}

// readUnmended returns nothing once the user has gone on.
func readUnmended(s *repo.Snapshot, operations int) (u unmended, found bool) {
	data, _ := s.Record(unmendedRecord) // Damage to it is reported like any other.
	r := codec.NewReader(data)
	progress := r.Bytes()
	u.lost = codec.ReadHashes[objects.ID](r)
	u.LostProposals, u.guests = codec.ReadHashes[objects.ID](r), codec.ReadHashes[objects.ID](r)
	u.stashes, u.LostLists = r.Bytes(), r.Strings()
	u.LostSecret, u.Untold = r.Bool(), r.Bool()
	u.work = readWorkFound(r)
	if r.Finish() != nil || !bytes.Equal(progress, userProgress(s, operations)) {
		return unmended{}, false
	}
	return u, true
}

// nameLosses lists what the gaps held, beyond what the other steps have missed.
func (m *mender) nameLosses() error {
	m.Lost = m.past.hurt(m.tx.Snapshot)
	m.Untold = m.earlier.Untold || m.found.gaps > 0 && !m.past.complete
	m.LostLists = slices.Clone(m.earlier.LostLists)
	for record, words := range map[string]string{repo.StashRecord: "stashes", repo.RemotesRecord: "remotes", repo.BranchesRecord: "branches without commits"} {
		if m.past.lostRecord(record) {
			m.LostLists = append(m.LostLists, words)
		}
	}
	if m.past.lostRecord(repo.UndoneRecord) && slices.ContainsFunc(m.found.ops, m.cameBack) {
		m.LostLists = append(m.LostLists, "operations that you took back")
	}
	slices.Sort(m.LostLists)
	m.LostLists = slices.Compact(m.LostLists)
	return nil
}

func (m *mender) cameBack(op *objects.Operation) bool {
	_, was, wasErr := m.past.cached.Position(op.ID)
	_, is, err := m.tx.Position(op.ID)
	return errors.Join(wasErr, err) == nil && is && !was
}
