package query

import (
	"errors"
	"io/fs"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// Decline says who declined a commit, and why.
type Decline struct {
	ID     objects.ID  `json:"id"` // of the remark
	By     objects.Key `json:"by"` // the account
	Time   int64       `json:"time"`
	Reason string      `json:"reason"`
	// Needs is set if the commit was not declined itself, but cannot apply without this one, which was.
	Needs objects.ID `json:"needs,omitzero"`
	// Stacked says that Needs is a proposal from rules 1. Whatever is stacked on it could bring it in and so
	// let it apply, and goes with it even without needing its lines.
	Stacked bool `json:"stacked,omitempty"`
	// Sealed says that there is a reason, but that this copy lacks the secret to read it.
	Sealed bool `json:"sealed,omitempty"`
	// Own says that the commit's author declined it.
	Own bool `json:"own,omitempty"`
}

// DeclineOf returns why a proposal or a blocked commit is out of the queue, or nil if it is not. To ask
// about many without their reasons, use Snapshot.Declined.
func DeclineOf(s *repo.Snapshot, id objects.ID) (*Decline, error) {
	declined, err := s.Declined()
	found, is := declined[id]
	if !is {
		return nil, err
	}
	return describeDecline(s, found)
}

// DeclinesOf returns DeclineOf for those of some commits that are declined. It also knows the proposals that
// a trusted key has declined and that this node no longer has.
func DeclinesOf(s *repo.Snapshot, ids []objects.ID) (map[objects.ID]*Decline, error) {
	if !s.UnderRules2() {
		return nil, nil
	}
	declined, declinedErr := s.Declined()
	index, indexErr := s.RemarkIndex()
	ledger, err := s.Ledger()
	if err := errors.Join(declinedErr, indexErr, err); err != nil {
		return nil, err
	}
	declines := map[objects.ID]*Decline{}
	for _, id := range ids {
		_, admitted, err := s.Position(id)
		if err != nil {
			return nil, err
		}
		found, is := declined[id]
		if !is && !admitted {
			found.Remark = index.DeclineOf(ledger, id, objects.Key{})
		}
		if found.Remark == nil {
			continue
		}
		if declines[id], err = describeDecline(s, found); err != nil {
			return nil, err
		}
	}
	return declines, nil
}

func describeDecline(s *repo.Snapshot, found repo.Decline) (*Decline, error) {
	account, err := s.AccountOf(found.Remark.Author)
	if err != nil {
		return nil, err
	}
	d := &Decline{ID: found.Remark.ID, By: account, Time: found.Remark.Time, Needs: found.Needs, Own: found.Own}
	if !d.Needs.IsZero() {
		under, err := s.Bag.Find(d.Needs)
		if err != nil {
			return nil, err
		}
		d.Stacked = under != nil && !under.Proposed
	}
	remark, err := s.Remarks().Read(found.Remark)
	if errors.Is(err, objects.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		return d, nil // It was verified once and still counts. Only its reason is lost.
	} else if err != nil {
		return nil, err
	}
	if s.Readable() {
		d.Reason = string(s.Ring().Open(remark.Body))
	}
	d.Sealed = len(remark.Body) > 0 && d.Reason == ""
	return d, nil
}

// Declined is a commit that is out of the queue.
type Declined struct {
	*Description
	Decline *Decline
}

// AllDeclined returns the declined commits that this node still has, oldest first.
func AllDeclined(s *repo.Snapshot) ([]Declined, error) {
	unpaid, err := describeUnpaid(s)
	if err != nil {
		return nil, err
	}
	return withDeclines(s, unpaid)
}

// DeclinedOf returns the declined commits among those that Pending would otherwise list.
func DeclinedOf(s *repo.Snapshot, author objects.Key) ([]Declined, error) {
	unpaid, err := unpaidOf(s, author)
	if len(unpaid) == 0 || err != nil {
		return nil, err
	}
	declined, err := s.Declined()
	if err != nil {
		return nil, err
	}
	var described []*Description
	for _, p := range unpaid {
		if _, is := declined[p.ID]; !is {
			continue
		}
		d, err := Describe(s, p.ID)
		if err != nil {
			return nil, err
		}
		described = append(described, d)
	}
	return withDeclines(s, described)
}

func withDeclines(s *repo.Snapshot, commits []*Description) (declined []Declined, err error) {
	for _, d := range commits {
		if decline, err := DeclineOf(s, d.ID); err != nil {
			return nil, err
		} else if decline != nil {
			declined = append(declined, Declined{d, decline})
		}
	}
	return declined, nil
}

// WaitingBy returns those of Waiting that the account of key wrote.
func WaitingBy(s *repo.Snapshot, key objects.Key) (ids []objects.ID, err error) {
	account, err := s.AccountOf(key)
	if err != nil {
		return nil, err
	}
	waiting, err := Waiting(s)
	for _, d := range waiting {
		if d.Author == account {
			ids = append(ids, d.ID)
		}
	}
	return ids, err
}

// WithoutDeclined returns those of some waiting commits that are still in the queue.
func WithoutDeclined(s *repo.Snapshot, commits []*objects.Operation) ([]*objects.Operation, error) {
	return withoutDeclined(s, commits, func(op *objects.Operation) objects.ID { return op.ID })
}

// StillWaiting is WithoutDeclined for ids.
func StillWaiting(s *repo.Snapshot, commits []objects.ID) ([]objects.ID, error) {
	return withoutDeclined(s, commits, func(id objects.ID) objects.ID { return id })
}

func withoutDeclined[T any](s *repo.Snapshot, commits []T, idOf func(T) objects.ID) ([]T, error) {
	if len(commits) == 0 {
		return commits, nil
	}
	declined, err := s.Declined()
	if len(declined) == 0 {
		return commits, err
	}
	return slices.DeleteFunc(slices.Clone(commits), func(commit T) bool {
		_, is := declined[idOf(commit)]
		return is
	}), nil
}

// DeclinedBeneath returns the declined proposals that some others are stacked on.
func DeclinedBeneath(s *repo.Snapshot, tops []objects.ID) ([]objects.ID, error) {
	if len(tops) == 0 {
		return nil, nil
	}
	declined, err := s.Declined()
	if len(declined) == 0 {
		return nil, err
	}
	inBag, err := s.Bag.IDs()
	if err != nil {
		return nil, err
	}
	stack, _, err := s.Bag.WithAncestors([]*objects.Operation{{Header: objects.Header{Parents: tops}}}, inBag)
	ids := lists.Map(stack, func(op *objects.Operation) objects.ID { return op.ID })
	return slices.DeleteFunc(ids, func(id objects.ID) bool {
		_, is := declined[id]
		return !is
	}), err
}
