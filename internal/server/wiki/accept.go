package wiki

import (
	"errors"
	"net/http"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/objects"
)

// acceptance is what a trusted visitor's Accept would do with a waiting commit.
type acceptance struct {
	Commits []objects.ID // all that it applies
	Brings  []row        // those of them other than the commit itself
	MayGive bool         // the visitor has a rep to give instead
	Refusal string       // why it cannot be accepted, if so
}

// isTrusted reports whether the visitor can accept and decline. Under rules 1 nobody can.
func (r *request) isTrusted() bool {
	return r.state.UnderRules2() && !r.visitor.IsZero() && authoring.RequireAcceptor(r.state.Snapshot, r.visitor) == nil
}

// addAcceptances fills in Accept for those of changes that wait, if the visitor is trusted.
func (r *request) addAcceptances(changes ...*change) error {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c *change) bool {
		return c.State != query.StateBlocked || !c.Trusted
	})
	if len(changes) == 0 {
		return nil
	}
	ledger, err := query.Balances(r.state.Snapshot)
	if err != nil {
		return err
	}
	wholes, err := query.ChangeOfEach(r.state.Snapshot, lists.Map(changes, func(c *change) objects.ID { return c.ID }))
	if err != nil {
		return err
	}
	for i, c := range changes {
		if c.Accept, err = r.acceptanceOf(c.ID, wholes[i]); err != nil {
			return err
		}
		// A like applies one commit alone. That could publish part of a page, and would let the author pay for
		// what was passed over.
		alone := len(c.Accept.Brings) == 0
		c.Accept.MayGive = alone && c.UsesTrust && !c.Own && !c.Declined && ledger.Balance(r.visitor) > 0
	}
	return nil
}

func (r *request) acceptanceOf(id objects.ID, whole *query.Change) (*acceptance, error) {
	if err := authoring.RequireAcceptable(r.state.Snapshot, r.visitor, id); hints.For(err) != "" {
		return &acceptance{Refusal: err.Error()}, nil
	} else if err != nil {
		return nil, err
	}
	a := &acceptance{Commits: whole.Commits}
	for _, other := range whole.Commits {
		if other == id {
			continue
		}
		d, err := query.Describe(r.state.Snapshot, other)
		if err != nil {
			return nil, err
		}
		a.Brings = append(a.Brings, r.row(d))
	}
	return a, nil
}

// acceptedBy returns the commits that an accept has applied.
func (r *request) acceptedBy(accept *query.Description) (rows []row, err error) {
	for _, position := range accept.Accepted {
		e, err := r.state.Entry(position)
		if err != nil {
			return nil, err
		}
		d, err := r.state.Main.Describe(e)
		if err != nil {
			return nil, err
		}
		rows = append(rows, r.row(d))
	}
	return rows, nil
}

// acceptorOf returns who accepted a commit, or nil if no accept applied it.
func (r *request) acceptorOf(commit *query.Description) (*person, error) {
	if commit.PaidAt <= commit.Position {
		return nil, nil
	}
	payment, err := r.state.Entry(commit.PaidAt)
	if err != nil || payment.Kind != objects.KindAccept {
		return nil, err
	}
	return new(r.person(payment.Author)), nil
}

// prepareAccept prepares an accept of the form's target and its stack. The field "accepted" must list
// all that this applies, so that nothing is published that the visitor was not shown.
func prepareAccept(r *request) (*preparedOp, error) {
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	shown, err := r.ids("accepted")
	if err != nil {
		return nil, err
	}
	prepared, whole, err := authoring.PrepareAccept(r.state.Snapshot, r.visitor,
		authoring.Acceptance{Commits: []objects.ID{target.ID}})
	if errors.Is(err, authoring.ErrNotWaiting) {
		return nil, refusal(http.StatusConflict, "This edit no longer waits.",
			"Reload the page to see how things stand.")
	} else if err != nil {
		return nil, err
	}
	if !slices.Equal(slices.SortedFunc(slices.Values(shown), objects.ID.Compare), prepared.Header.Accepted) {
		return nil, refusal(http.StatusConflict, "What this edit builds on has changed, so nothing is accepted.",
			"Reload the page to see what it would publish.")
	}
	p := &preparedOp{
		Prepared: prepared, cost: "This publishes " + count(len(whole.Commits), "edit") + ", and moves no reps.",
		done: "Accepted.", enables: target.ID, doneIfForked: "Accepted, but set aside in a fork.",
		effect: func(s *repo.Snapshot) string {
			if awaitsReview(s, target.ID) {
				return " It takes effect once enough others endorse it."
			}
			return ""
		},
	}
	forecast, err := forecast.Accept(r.state.Snapshot, whole.Commits, r.visitor)
	if err != nil {
		return nil, err
	}
	switch {
	case r.state.Genesis().Mode == objects.ModeIdentity:
		p.cost, p.done = "This keeps it as feedback, and changes no page.", "Kept as feedback. No page has changed."
	case !forecast.Lands():
		p.cost = "This would be set aside in a fork, whole, and change no page: " + forecast.Why() + "."
	case len(whole.Commits) > 1:
		p.done = "Accepted " + count(len(whole.Commits), "edit") + "."
	}
	return p, nil
}
