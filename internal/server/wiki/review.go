package wiki

import (
	"fmt"
	"net/http"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// quorumRow is one quorum that a pending commit or a motion waits for.
type quorumRow struct {
	Why       string
	Has, Need int
	Silent    []person
}

// review is the progress of a pending commit or a motion.
type review struct {
	Awaited   []quorumRow
	Deadline  int64 // 0 for a motion
	Changes   []string
	MayAnswer bool   // the visitor has a say, and has not used it
	Refusal   string // why it cannot be endorsed, if so
}

// reviewOf returns nil for an operation that waits for no endorsement.
func (r *request) reviewOf(d *query.Description) (*review, error) {
	if !community.AwaitsEndorsement(d) {
		return nil, nil
	}
	quorums, err := community.Quorums(r.state.Snapshot, d)
	if err != nil {
		return nil, err
	}
	account, err := r.state.AccountOf(r.visitor)
	if err != nil {
		return nil, err
	}
	v := &review{Deadline: d.Review.Deadline}
	for _, q := range quorums {
		why := "The council"
		if d.Kind != objects.KindPolicy {
			why = fmt.Sprintf("The %s of %s", q.Reason, q.Pattern)
		}
		v.Awaited = append(v.Awaited, quorumRow{why, q.Has, q.Need, lists.Map(q.Unanswered, r.person)})
		v.MayAnswer = v.MayAnswer || slices.Contains(q.Unanswered, account)
	}
	if d.Kind == objects.KindPolicy {
		err = r.addMotion(v, d)
	}
	return v, err
}

func (r *request) addMotion(v *review, d *query.Description) (err error) {
	if refusal := community.CheckMotion(r.state.Snapshot, d); hints.For(refusal) != "" {
		v.Refusal = refusal.Error() + "." // It starts with an id, which keeps its case.
	} else if refusal != nil {
		return refusal
	}
	v.Changes, err = community.MotionChanges(r.state.Snapshot, d, func(key objects.Key) string {
		return fmt.Sprintf("%s (%s)", r.person(key).Label(), key.Short())
	})
	return err
}

func showReview(r *request) error {
	governance, err := r.state.Governed()
	if err != nil {
		return err
	}
	return r.showChanges("review", frame{Title: "Review"}, governance.Open)
}

func prepareAnswer(r *request) (*preparedOp, error) {
	kind, known := map[string]objects.Kind{
		"endorse": objects.KindEndorse, "reject": objects.KindReject,
	}[r.field("kind")]
	if !known {
		return nil, refusal(http.StatusBadRequest, "An answer endorses or rejects.", "")
	}
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	header, err := authoring.AnswerHeader(r.state.Snapshot, r.visitor, kind, target.ID)
	header.Time = r.wiki.config.Repo.Now()
	done := map[objects.Kind]string{objects.KindEndorse: "Endorsed.", objects.KindReject: "Rejected."}[kind]
	effect := func(s *repo.Snapshot) string {
		switch after, err := query.Describe(s, target.ID); {
		case err != nil: // The answer has succeeded, so an error here only loses this sentence.
			return ""
		case after.State == query.StatePending:
			return " It still waits for others."
		case after.State == query.StateDropped:
			return " It is dropped."
		}
		return " It has passed."
	}
	return &preparedOp{
		Prepared: &authoring.Prepared{Header: header}, cost: "Your answer is signed, and cannot be changed.",
		done: done, effect: effect,
	}, err
}

// awaitsReview reports whether a commit that has just been made is pending.
func awaitsReview(s *repo.Snapshot, id objects.ID) bool {
	e, _ := s.Find(id) // The commit has succeeded, so an error here only makes the message less precise.
	return e != nil && e.Review.HoldsBack()
}
