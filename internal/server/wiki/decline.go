package wiki

import (
	"fmt"
	"net/http"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

func prepareDecline(r *request) (*preparedOp, error) {
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	remarks, err := authoring.PrepareDecline(r.state.Snapshot, r.visitor, []objects.ID{target.ID},
		strings.TrimSpace(r.field("reason")))
	if err != nil {
		return nil, err
	}
	return &preparedOp{
		remark: remarks[0], next: string(r.wiki.root) + "/proposals", done: "Declined.",
		cost: "This takes the edit out of the queue, and tells its author. " +
			"Their later edits stay, unless they need its lines.",
		effect: func(s *repo.Snapshot) string { return describeDependents(s, target.ID) },
	}, nil
}

// describeDependents says how many edits have left the queue because they need a declined one.
func describeDependents(s *repo.Snapshot, id objects.ID) string {
	declined, _ := s.Declined() // The decline has succeeded, so an error here only loses this sentence.
	n := 0
	for _, decline := range declined {
		if decline.Needs == id {
			n++
		}
	}
	if n == 0 {
		return ""
	}
	if p, _ := s.Bag.Find(id); p != nil && !p.Proposed {
		return fmt.Sprintf(" It dates from rules 1, so with it went %s stacked on it.", count(n, "later edit"))
	}
	return fmt.Sprintf(" With it went %s that needed its lines.", count(n, "later edit"))
}

// submitRemark takes in a prepared remark, with the visitor's signature or else the operator's.
func (r *request) submitRemark(u *unsigned) error {
	signed, operator := *u.remark, r.wiki.config.Operator.Signer
	keep := func(tx *repo.Tx) error { return authoring.SubmitSignedRemark(tx, u.remark, signed.Signature) }
	if r.field("signature") == "" {
		if err := r.unlockOperator(signed.Author); err != nil {
			return err
		}
		keep = func(tx *repo.Tx) error { return authoring.SubmitOwnRemark(tx, u.remark, operator) }
	} else if err := r.verify(&signed, &signed.Signature); err != nil {
		return err
	}
	result := outcome{ID: signed.ID, Next: u.next, Message: u.done}
	if err := r.wiki.config.Repo.Update(func(tx *repo.Tx) error {
		if err := keep(tx); err != nil {
			return toFailure(err)
		}
		result.Message += u.effect(tx.Snapshot)
		return nil
	}); err != nil {
		return err
	}
	u.made = &result
	r.wiki.updateWorkingTree() // It may have shown the operator's proposal.
	return r.sendJSON(http.StatusOK, result)
}

// declineNotice says who declined a commit, and why.
type declineNotice struct {
	Who    person `json:"-"`
	By     string `json:"by"`
	Reason string `json:"reason"`
	// Needs is set if it was not declined itself, but needs the lines of this commit, which was.
	Needs objects.ID `json:"needs,omitzero"`
	// Stacked and Sealed are as in query.Decline.
	Stacked bool `json:"stacked,omitempty"`
	Sealed  bool `json:"sealed,omitempty"`
}

// noticeOf returns nil if the commit is not declined.
func (r *request) noticeOf(id objects.ID) (*declineNotice, error) {
	decline, err := query.DeclineOf(r.state.Snapshot, id)
	return r.notice(decline), err
}

func (r *request) notice(d *query.Decline) *declineNotice {
	if d == nil {
		return nil
	}
	who := r.person(d.By)
	return &declineNotice{
		Who: who, By: who.WithKey(), Reason: d.Reason, Needs: d.Needs, Stacked: d.Stacked, Sealed: d.Sealed,
	}
}

// sendDeclines tells a browser who declined each of its proposals, and why. It leaves out the others.
func sendDeclines(r *request) error {
	ids, err := r.askedProposals()
	if err != nil {
		return err
	}
	declines, err := query.DeclinesOf(r.state.Snapshot, ids)
	if err != nil {
		return err
	}
	notices := map[string]*declineNotice{}
	for id, decline := range declines {
		notices[id.String()] = r.notice(decline)
	}
	return r.sendJSON(http.StatusOK, notices)
}
