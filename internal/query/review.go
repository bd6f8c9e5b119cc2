package query

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// UnderReview returns the commits that can still be endorsed, in order.
func UnderReview(s *repo.Snapshot) ([]*history.Entry, error) {
	reviewed, err := s.Reviewed()
	if err != nil || len(reviewed) == 0 {
		return nil, err
	}
	clock, err := s.Clock()
	closed := func(e *history.Entry) bool { return !e.Review.Open(max(clock, s.Repo.Now())) }
	return slices.DeleteFunc(reviewed, closed), err
}

func (v *View) reviewState(e *history.Entry) (State, error) {
	clock, err := v.Clock()
	if !e.Review.Open(clock) {
		return StateDropped, err
	}
	return StatePending, err
}

// motionState says whether a motion is open, has been enacted or has lapsed.
func (v *View) motionState(motion *history.Entry) (State, error) {
	answers, err := v.Answers(motion.Position)
	if err != nil || slices.ContainsFunc(append(answers, motion), func(e *history.Entry) bool { return e.Enacted }) {
		return StateApplied, err
	}
	ledger, err := v.Ledger()
	isThis := func(m reputation.Motion) bool { return m.ID == motion.ID }
	if err != nil || !slices.ContainsFunc(ledger.Motions(), isThis) {
		return StateDropped, err
	}
	return StatePending, nil
}

// AsEndorsed returns main as it would be if a pending commit passed now.
func AsEndorsed(s *repo.Snapshot, commit objects.ID) (*View, error) {
	view := EditableView(s.Trial())
	return view, view.Editable.Pass(commit)
}

// groupState says what became of a commit that waits for the endorsements of others that were accepted
// with it. If one of those is dropped, so are all.
func (v *View) groupState(e *history.Entry) (State, error) {
	accept, err := v.Entry(e.PaidAt)
	if err != nil {
		return "", err
	}
	members, err := v.Entries(accept.Accepted)
	for _, member := range members {
		if member.Hidden || !member.Review.HoldsBack() {
			continue
		}
		if state, err := v.reviewState(member); state == StateDropped || err != nil {
			return state, err
		}
	}
	return StatePending, err
}
