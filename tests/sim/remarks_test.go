package sim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"fvc/objects"
	"fvc/remote"
)

// remarkShare is how many remarks a replica keeps from one source, unless it is told otherwise.
const remarkShare = 50

// remarkSet is a replica's remarks.
type remarkSet struct {
	epoch  objects.ID
	byID   map[objects.ID]*objects.Remark
	serial map[objects.ID]int64
	from   map[string]int
	share  int
}

func newRemarkSet() *remarkSet {
	return &remarkSet{
		byID: map[objects.ID]*objects.Remark{}, serial: map[objects.ID]int64{}, from: map[string]int{},
		share: remarkShare,
	}
}

func (s *remarkSet) put(m *objects.Remark) { s.byID[m.ID], s.serial[m.ID] = m, int64(len(s.byID)+1) }

func (s *remarkSet) Remarks() (remote.RemarkList, error) {
	list := remote.RemarkList{Epoch: s.epoch}
	for _, id := range slices.SortedFunc(maps.Keys(s.byID), objects.ID.Compare) {
		list.Remarks = append(list.Remarks, remote.ListedRemark{ID: id, Serial: s.serial[id]})
	}
	return list, nil
}

func (s *remarkSet) ReadRemark(id objects.ID) (*objects.Remark, error) {
	if m := s.byID[id]; m != nil {
		return m, nil
	}
	return nil, objects.ErrNotFound
}

func (s *remarkSet) KeepRemarks(batch []*objects.Remark, source string) (kept int, _ error) {
	for _, m := range batch {
		if s.byID[m.ID] == nil && s.from[source] < s.share {
			s.put(m)
			s.from[source]++
			kept++
		}
	}
	return kept, nil
}

// remark writes remarks of a kind that no version knows.
func (r *replica) remark(count, size int) (written []*objects.Remark) {
	author := r.newKey()
	for i := range count {
		m := objects.Remark{Kind: 77, Time: int64(i), Body: []byte(noise(r.rand.Uint64(), size))}
		written = append(written, must(objects.SignRemark(m, r.history.ID(), author)))
		r.put(written[i])
	}
	return written
}

func expectSameRemarks(a, b *replica, count int) {
	a.t.Helper()
	same := func(x, y *objects.Remark) bool { return bytes.Equal(x.Encode(), y.Encode()) }
	if !maps.EqualFunc(a.byID, b.byID, same) || len(a.byID) != count {
		a.t.Errorf("%s has %d remarks and %s has %d; both should have the same %d",
			a.name, len(a.byID), b.name, len(b.byID), count)
	}
}

// roomyPair returns two replicas with the same history and room for any number of remarks.
func roomyPair(t *testing.T) (hub, alice *replica) {
	hub = newWorld(t, 1, 1).newReplica("hub")
	hub.grow(100)
	alice = hub.clone("alice")
	hub.share, alice.share = 1<<20, 1<<20
	return hub, alice
}

func TestCostOfRemarksFollowsTheDifference(t *testing.T) {
	hub, alice := roomyPair(t)
	hub.remark(5000, 1)
	if report := alice.exchange(hub, remote.Pull); report.RemarksPulled != 5000 {
		t.Errorf("pulled %d remarks", report.RemarksPulled)
	}
	expectCost(t, "5,000 remarks, nothing new", alice.exchange(hub, both), 1, 1200)
	hub.remark(1, 1)
	expectCost(t, "pull one remark", alice.exchange(hub, remote.Pull), 2, 2400)
	alice.remark(1, 1)
	expectCost(t, "push one remark", alice.exchange(hub, remote.Push), 2, 2400)
	hub.remark(5, 1)
	alice.remark(5, 1)
	expectCost(t, "5 remarks each way", alice.exchange(hub, both), 2, 5<<10)
	hub.remark(1, 1)
	alice.remark(1, 1)
	alice.notes = nil
	expectCost(t, "one each way, at a first meeting", alice.exchange(hub, both), 4, 16<<10)
	expectSameRemarks(hub, alice, 5014)
}

func TestRemarksThatDifferForGoodCostNothing(t *testing.T) {
	hub, alice := roomyPair(t)
	hub.share, alice.share = remarkShare, remarkShare
	hub.remark(1000, 1)
	alice.remark(1000, 1)
	if report := alice.exchange(hub, both); report.RemarksPulled != remarkShare || report.RemarksPushed != remarkShare {
		t.Fatalf("each should have taken its share: %+v", report)
	}
	expectCost(t, "nothing new, remarks unequal", alice.exchange(hub, both), 1, 1200)

	hub.share, alice.share = 2000, 2000
	theirs, ours := hub.remark(1, 1)[0], alice.remark(1, 1)[0]
	expectCost(t, "one each way, remarks unequal", alice.exchange(hub, both), 3, 3<<10)
	if alice.byID[theirs.ID] == nil || hub.byID[ours.ID] == nil {
		t.Error("the new remarks did not cross")
	}

	hub.epoch = objects.ID{1} // It says that it has room for what it once refused.
	alice.exchange(hub, both)
	expectSameRemarks(hub, alice, 2002)
	alice.expectStanding(hub, remote.Good)
}

func TestRemarksGoOnlyTheWayThatIsAsked(t *testing.T) {
	for direction, want := range map[remote.Direction][2]int{
		remote.Pull: {3, 0}, remote.PullRemarks: {3, 0}, remote.Push: {0, 200}, both: {3, 200},
	} {
		hub, alice := roomyPair(t)
		hub.remark(3, 1)
		alice.remark(200, 60<<10) // They need several messages.
		report := alice.exchange(hub, direction)
		if got := [2]int{len(alice.byID) - 200, len(hub.byID) - 3}; got != want ||
			want != [2]int{report.RemarksPulled, report.RemarksPushed} {
			t.Errorf("direction %d moved %v and reported %+v, want %v", direction, got, report, want)
		}
	}
}

func TestLostRemarksComeAgain(t *testing.T) {
	hub, alice := roomyPair(t)
	hub.remark(200, 60<<10)
	alice.exchange(hub, both)
	for _, loser := range []*replica{alice, hub} {
		loser.remarkSet = newRemarkSet()
		loser.epoch, loser.share = objects.ID{1}, 1000
		alice.exchange(hub, both)
		expectSameRemarks(hub, alice, 200)
	}
}

// withoutRemarks is a replica of a program that was written before there were remarks.
type withoutRemarks struct{ remote.Replica }

func TestAPeerThatKnowsNoRemarksIsSentNone(t *testing.T) {
	hub, alice := roomyPair(t)
	alice.remark(100, 1<<10)
	old := &remote.Node{Replica: withoutRemarks{hub}}
	for range 2 {
		alice.commit(alice.pioneers[0], "page", fmt.Sprintln(alice.history.Len()))
		report := must(alice.node().Exchange(context.Background(), remote.Pipe(old, "alice"), "old", both))
		expectCost(t, "calling it", report, 2, 4<<10)
		report = must(old.Exchange(context.Background(), conn{hub, alice}, "alice", both))
		expectCost(t, "being called", report, 1, 2<<10)
	}
	expectSame(hub, alice)
}

func TestAReadOnlyNodeTakesNoRemarks(t *testing.T) {
	hub, alice := roomyPair(t)
	hub.remark(1, 1)
	alice.remark(1, 1)
	call := func(direction remote.Direction) error {
		mirror := remote.Pipe(&remote.Node{Replica: hub, ReadOnly: true}, "alice")
		_, err := alice.node().Exchange(context.Background(), mirror, "hub", direction)
		return err
	}
	if err := errors.Join(call(both), call(both)); err != nil || len(alice.byID) != 2 || len(hub.byID) != 1 {
		t.Errorf("a sync left %d and %d remarks: %v", len(alice.byID), len(hub.byID), err)
	}
	if call(remote.Push) == nil {
		t.Error("a push of a remark seems to have succeeded")
	}
}

func TestABundleCarriesRemarks(t *testing.T) {
	hub, alice := roomyPair(t)
	hub.remark(200, 60<<10)
	var bundle bytes.Buffer
	must(hub.node().WriteBundle(&bundle, nil))
	must(alice.node().Exchange(context.Background(), remote.Bundle(bytes.NewReader(bundle.Bytes())), "", remote.Pull))
	expectSameRemarks(hub, alice, 200)
}

// forgeRemarks passes off its own remark as a pioneer's, and sends one that is malformed.
func forgeRemarks(_ setting, r *replica) *replica {
	m := objects.Remark{Kind: objects.RemarkDecline, Author: r.pioneers[0].Key(), Body: []byte(r.name)}
	if r.rand.IntN(2) == 0 {
		m.Subjects = []objects.ID{{2}, {1}}
	}
	m.ID = objects.Hash(m.SignedPart())
	m.Signature = must(r.newKey().Sign(m.Claim(r.history.ID()).Message()))
	r.put(&m)
	return r
}

func floodRemarks(_ setting, r *replica) *replica {
	r.remark(4*remarkShare, 1)
	return r
}

// expectRemarks checks that a correct node has the honest remarks, and none that is forged.
func (r *replica) expectRemarks(honest []*objects.Remark) {
	r.t.Helper()
	for _, m := range honest {
		if r.byID[m.ID] == nil {
			r.t.Errorf("%s lacks the honest remark %s", r.name, m.ID.Short())
		}
	}
	for _, m := range r.byID {
		if err := m.Verify(r.history.ID()); err != nil {
			r.t.Errorf("%s keeps a forgery: %v", r.name, err)
		}
	}
}
