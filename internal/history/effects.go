package history

import (
	"errors"
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/governance"
	"fvc/internal/history/policy"
	"fvc/merge"
	"fvc/objects"
)

// RetractionTime is for how many seconds of ledger time the author of a commit can retract it. They run
// from when it was paid for, or while it is blocked, from its own position.
const RetractionTime = 7 * 24 * 3600

// apply lets an inserted operation take effect, under the policy that is in force at its position.
func (o *orderEdit) apply(p *placement) error {
	rules, err := o.rulesOf(p.policy)
	if err != nil {
		return err
	}
	e := p.Entry
	g := o.governor(o.files, rules, e)
	switch {
	case e.Kind == objects.KindCommit:
		err = o.applyCommit(g, e)
	case e.Kind == objects.KindAccept:
		err = o.applyAccept(g, e)
	case actsOnTarget(e):
		err = o.applyToTarget(g, e)
	}
	for i := 0; i < len(p.recounts) && err == nil; i++ {
		err = o.recount(g, e, p.recounts[i])
	}
	return err
}

func actsOnTarget(e *Entry) bool {
	return e.Tallied || e.Welcomed || e.IsAnswer() || e.Kind == objects.KindRetract && e.Paid
}

func (o *orderEdit) applyCommit(g *governance.Governor, commit *Entry) error {
	shape, err := o.ShapeOf(commit.ID)
	if err == nil {
		err = o.addCommit(o.files, commit, shape)
	}
	if err != nil || !commit.Paid {
		return err
	}
	return errors.Join(o.files.Pay(commit.Position, commit.Position), o.arrive(g, commit))
}

// applyAccept gives the accepted commits one turn, so that all of them apply or none.
func (o *orderEdit) applyAccept(g *governance.Governor, accept *Entry) error {
	for _, position := range accept.Accepted {
		commit, err := o.edit(position)
		if err == nil && len(accept.Accepted) > 1 {
			err = o.files.Group(position, accept.Position)
		}
		if err != nil {
			return err
		}
		if err := errors.Join(o.pay(commit, accept.Position), o.arrive(g, commit)); err != nil {
			return err
		}
	}
	return nil
}

func (o *orderEdit) applyToTarget(g *governance.Governor, e *Entry) error {
	target, err := o.edit(e.Target)
	switch {
	case err != nil:
		return err
	case e.IsAnswer():
		return g.Answered(target)
	case e.Kind == objects.KindRetract:
		return o.retract(g, e, target)
	}
	tally(target, e, +1)
	if !e.Welcomed {
		return nil
	}
	return errors.Join(o.pay(target, e.Position), o.arrive(g, target))
}

// RetractableUntil returns the last ledger time at which a commit's author can retract it.
func (h *Reader) RetractableUntil(commit *Entry) (int64, error) {
	start, err := h.Entry(max(commit.Position, commit.PaidAt))
	if err != nil {
		return 0, err
	}
	return start.Clock + RetractionTime, nil
}

// retract hides a commit for good, if that is in time and the rules for paths allow it.
func (o *orderEdit) retract(g *governance.Governor, retraction, commit *Entry) error {
	deadline, err := o.RetractableUntil(commit)
	if err != nil || commit.Retracted || retraction.Clock > deadline {
		return err
	}
	if err := o.setHidden(g, retraction, commit, true); err != nil {
		return err
	}
	if commit.Hidden || !o.Readable() {
		commit.Retracted, retraction.Retracts = true, true
		o.edited[retraction.Position] = retraction
	}
	return nil
}

// recount hides or unhides an operation as its votes say after cause.
func (o *orderEdit) recount(g *governance.Governor, cause *Entry, r recount) error {
	position, _, err := o.Position(r.id)
	if err != nil {
		return err
	}
	target, err := o.edit(position)
	if err != nil {
		return err
	}
	return o.setHidden(g, cause, target, r.votesHide || target.Retracted)
}

// setHidden hides or unhides target, unless the rules for paths forbid that. A node without the secret
// cannot read those rules, so it hides nothing.
func (o *orderEdit) setHidden(g *governance.Governor, cause, target *Entry, hidden bool) error {
	if target.Hidden == hidden || !o.Readable() {
		return nil
	}
	flipped, err := g.FlipIfAllowed(target, func() error { return o.flip(target) })
	if flipped {
		cause.Flipped = append(cause.Flipped, target.Position)
		o.edited[cause.Position] = cause
	}
	return err
}

// revert takes back all that apply did for the last operation.
func (o *orderEdit) revert(e *Entry) error {
	for _, position := range slices.Backward(e.Flipped) {
		target, err := o.edit(position)
		if err == nil {
			err = o.flip(target)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case e.Kind == objects.KindCommit:
		if e.Review.Since != cache.None {
			o.editor().SetReviewed(e.Position, false)
		}
		return o.removeCommit(o.files, e)
	case e.Kind == objects.KindAccept:
		return o.revertAccept(e)
	case actsOnTarget(e):
		return o.revertOnTarget(e)
	}
	return nil
}

func (o *orderEdit) revertAccept(accept *Entry) error {
	for _, position := range slices.Backward(accept.Accepted) {
		commit, err := o.edit(position)
		if err == nil && len(accept.Accepted) > 1 {
			err = o.files.Group(position, cache.None)
		}
		if err != nil {
			return err
		}
		if err := errors.Join(o.pay(commit, cache.None), o.reopenReview(commit, accept.Position)); err != nil {
			return err
		}
	}
	return nil
}

func (o *orderEdit) revertOnTarget(e *Entry) error {
	target, err := o.edit(e.Target)
	if err != nil {
		return err
	}
	tally(target, e, -1)
	target.Retracted = target.Retracted && !e.Retracts
	if e.Welcomed {
		err = o.pay(target, cache.None)
	}
	return errors.Join(err, o.reopenReview(target, e.Position))
}

// tally adds a vote to the counts of its target, e, or with a sign of -1 takes it off.
func tally(e, vote *Entry, sign int64) {
	if vote.Tallied && vote.Kind == objects.KindLike {
		e.Likes += sign * vote.Amount
	} else if vote.Tallied {
		e.Dislikes += sign * vote.Amount
	}
}

func (o *orderEdit) pay(commit *Entry, at int) error {
	commit.PaidAt = at
	o.editor().SetBlocked(commit, at == cache.None)
	return o.files.Pay(commit.Position, at)
}

// flip hides an operation, or unhides it.
func (o *orderEdit) flip(e *Entry) error {
	e.Hidden = !e.Hidden
	o.editor().SetHidden(e.Position, e.Hidden)
	if e.Kind != objects.KindCommit {
		return nil
	}
	return o.files.Hide(e.Position, e.Hidden)
}

// arrive enforces the rules for paths on a commit that has just been paid for. If that opens a review, it
// records the review.
func (o *orderEdit) arrive(g *governance.Governor, commit *Entry) error {
	err := g.Arrive(commit)
	if commit.Review.Since != cache.None {
		o.edited[commit.Position] = commit
		o.editor().SetReviewed(commit.Position, true)
	}
	return err
}

// governor returns a Governor that enforces rules on the operation current.
func (h *Reader) governor(files *merge.History, rules *policy.Rules, current *Entry) *governance.Governor {
	return governance.New(h.Order, h.governedShape, files, rules, current)
}

// reopenReview takes back what the operation at a position did to a review.
func (o *orderEdit) reopenReview(commit *Entry, position int) error {
	switch review := &commit.Review; position {
	case review.Since:
		*review = cache.NoReview
		o.editor().SetReviewed(commit.Position, false)
		return o.files.Gate(commit.Position, commit.Position)
	case review.Decided:
		review.Decided, review.Passed = cache.None, false
		return o.files.Gate(commit.Position, cache.None)
	}
	return nil
}
