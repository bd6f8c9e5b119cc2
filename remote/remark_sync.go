package remote

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// remarkCursors says how far the remarks of two nodes have been compared. Each node numbers its remarks
// as they arrive, so an id crosses a link once, even if the other side has no room for the remark.
type remarkCursors struct {
	own, peer  remarkEpoch // the cursors hold only while both epochs do
	seen, sent int64       // the peer's serial up to which we have pulled, and ours up to which we have pushed
}

func (c remarkCursors) write(w *codec.Writer) {
	w.Raw(c.own[:])
	w.Raw(c.peer[:])
	w.Int64(c.seen)
	w.Int64(c.sent)
}

func readRemarkCursors(r *codec.Reader) (c remarkCursors) {
	r.Fill(c.own[:])
	r.Fill(c.peer[:])
	c.seen, c.sent = r.Int64(), r.Int64()
	return c
}

// remarkSync is the caller's state while it exchanges remarks. The first request of an exchange carries
// its first part, so two nodes with nothing new spend no round on remarks.
type remarkSync struct {
	*exchange
	replica RemarkReplica
	list    *ownRemarks
	// asked and answer are the parts of the latest request and reply that had any.
	asked, answer *remarkPart
	// wanted and owed are what is left of the latest offers that each side took up. A cursor moves on
	// only once they are done.
	wanted, owed remarkOffers
	pulled       idSet // what the peer has sent, which need not be offered back
}

// startRemarks returns nil if the replica keeps no remarks.
func (x *exchange) startRemarks() (*remarkSync, error) {
	replica, ok := x.Replica.(RemarkReplica)
	if !ok {
		return nil, nil
	}
	list, err := listRemarks(replica, x.own.node())
	return &remarkSync{exchange: x, replica: replica, list: list, pulled: idSet{}}, err
}

// firstPart returns the part of an exchange's first request. It names no remark to a peer that has never
// answered one.
func (s *remarkSync) firstPart() *remarkPart {
	known := s.link.remarks.own == s.list.epoch
	if !known {
		s.link.remarks = remarkCursors{}
	}
	s.asked = s.newPart(1)
	if known && s.direction&Push != 0 {
		s.asked.offers = s.list.offersAfter(s.link.remarks.sent, nil)
	}
	return s.asked
}

func (s *remarkSync) pulling() bool { return s.direction&(Pull|PullRemarks) != 0 }

func (s *remarkSync) newPart(buckets int) *remarkPart {
	return &remarkPart{
		epoch: s.list.epoch, last: s.list.last, digest: s.list.digest(buckets),
		asksOffers: s.pulling() && len(s.wanted.ids) == 0,
		seenEpoch:  s.link.remarks.peer, seen: s.link.remarks.seen,
	}
}

// run exchanges remarks until neither side has more for the other. It comes after the operations, since
// those say whose remarks are trusted.
func (s *remarkSync) run() error {
	if bundle, ok := s.conn.(*bundleConn); ok {
		return s.pullBundle(bundle)
	}
	if s.direction == PullRemarks { // There has been no round yet.
		g, err := s.request(0)
		if err == nil {
			err = s.round(g, payload{}, nil)
		}
		if err != nil {
			return err
		}
	}
	for round := 0; s.answer != nil; round++ {
		if err := s.takeAnswer(); err != nil {
			return err
		}
		part, err := s.nextPart()
		if part == nil || round == maxRemarkRounds {
			return err
		}
		g := s.own.newGreeting(readsFormat2)
		g.newsSeen, g.remarks = s.link.newsSeen, part
		s.asked, s.answer = part, nil
		if err := s.round(g, payload{}, nil); err != nil {
			return err
		}
	}
	return nil
}

// takeAnswer stores the remarks of the latest reply, and moves the cursors.
func (s *remarkSync) takeAnswer() error {
	asked := newIDSet(s.asked.wants)
	for _, m := range s.answer.remarks {
		if !asked[m.ID] {
			return invalidData(errors.New("remarks came that were not asked for"))
		}
		s.pulled[m.ID] = true
	}
	kept, err := keepRemarks(s.replica, s.own.repository, s.answer.remarks, s.link.address)
	if err != nil {
		return err
	}
	s.result.RemarksPulled += kept
	s.result.RemarksPushed += min(s.answer.kept, len(s.asked.remarks))
	if s.list, err = listRemarks(s.replica, s.own.node()); err != nil {
		return err
	}
	cursors := &s.link.remarks
	if cursors.own != s.list.epoch || cursors.peer != s.answer.epoch {
		*cursors = remarkCursors{own: s.list.epoch, peer: s.answer.epoch}
		s.wanted, s.owed = remarkOffers{}, remarkOffers{}
	}
	if slices.Equal(s.list.digest(len(s.answer.digest)), s.answer.digest) {
		cursors.seen, cursors.sent = s.answer.last, s.list.last
		s.wanted, s.owed = remarkOffers{}, remarkOffers{}
		return nil
	}
	s.advancePull()
	s.advancePush()
	return nil
}

func (s *remarkSync) advancePull() {
	cursors := &s.link.remarks
	switch offers := s.answer.offers; {
	case s.asked.asksOffers && offers.from <= cursors.seen:
		s.wanted = remarkOffers{to: offers.to, ids: s.list.lacking(offers.ids)}
	case len(s.answer.remarks) == 0: // The peer no longer has the rest.
		s.wanted.ids = nil
	}
	s.wanted.ids = slices.DeleteFunc(s.wanted.ids, func(id objects.ID) bool { return s.pulled[id] })
	if len(s.wanted.ids) == 0 {
		cursors.seen = max(cursors.seen, s.wanted.to)
	}
}

func (s *remarkSync) advancePush() {
	cursors, offers := &s.link.remarks, s.asked.offers
	if s.asked.epoch == cursors.own && offers.from <= cursors.sent && offers.to > cursors.sent {
		wanted := newIDSet(s.answer.wants)
		s.owed = remarkOffers{to: offers.to}
		s.owed.ids = slices.DeleteFunc(slices.Clone(offers.ids), func(id objects.ID) bool { return !wanted[id] })
	}
	if len(s.owed.ids) == 0 {
		cursors.sent = max(cursors.sent, s.owed.to)
	}
}

// nextPart returns the part of the next request, or nil if there is no more to do.
func (s *remarkSync) nextPart() (_ *remarkPart, err error) {
	cursors := &s.link.remarks
	pushing := s.direction&Push != 0
	if pushing && s.needs.flags&isReadOnly != 0 {
		if s.direction&Pull == 0 && len(s.owed.ids) > 0 {
			return nil, errReadOnly
		}
		pushing = s.direction&Pull == 0 // A plain push must still learn whether it has anything to send.
	}
	var offers remarkOffers
	if pushing && len(s.owed.ids) == 0 {
		offers = s.list.offersAfter(cursors.sent, s.answer.digest)
		offers.ids = slices.DeleteFunc(offers.ids, func(id objects.ID) bool { return s.pulled[id] })
		if len(offers.ids) == 0 {
			cursors.sent = max(cursors.sent, offers.to)
		}
	}
	var toPull, toPush int64
	if s.pulling() {
		toPull = s.answer.last - cursors.seen
	}
	if pushing {
		toPush = s.list.last - cursors.sent
	}
	if toPull <= 0 && toPush <= 0 && len(s.wanted.ids) == 0 {
		return nil, nil
	}
	buckets := 1
	if toPull > fewRemarks && len(s.wanted.ids) == 0 || toPush > fewRemarks && len(s.owed.ids)+len(offers.ids) == 0 {
		buckets = s.list.fineBuckets()
	}
	part := s.newPart(buckets)
	part.offers, part.wants = offers, s.wanted.ids
	if pushing {
		part.remarks, s.owed.ids, err = readRemarks(s.replica, s.owed.ids)
	}
	if err != nil {
		return nil, err
	}
	return part, nil
}

// answerRemarks stores the remarks of a request, and returns the reply's part. That is nil unless both
// nodes know remarks.
func (n *Node) answerRemarks(own *signedView, request *remarkPart, source string) (*remarkPart, error) {
	replica, ok := n.Replica.(RemarkReplica)
	if !ok || request == nil {
		return nil, nil
	}
	if n.ReadOnly && len(request.remarks) > 0 {
		return nil, fmt.Errorf("%w: this node takes no pushes", ErrLimit)
	}
	kept, err := keepRemarks(replica, own.repository, request.remarks, source)
	if unwritable(err) {
		return nil, fmt.Errorf("%w: this node's disk is full or read-only", ErrLimit)
	} else if err != nil {
		return nil, err
	}
	list, err := listRemarks(replica, own.node())
	if err != nil {
		return nil, err
	}
	reply := &remarkPart{
		epoch: list.epoch, last: list.last, digest: list.digest(len(request.digest)),
		wants: list.lacking(request.offers.ids), kept: kept,
	}
	if request.asksOffers {
		seen := int64(0)
		if request.seenEpoch == list.epoch {
			seen = request.seen
		}
		reply.offers = list.offersAfter(seen, request.digest)
	}
	reply.remarks, _, err = readRemarks(replica, distinct(maxIDs, request.wants))
	return reply, err
}
