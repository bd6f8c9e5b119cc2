package wiki

import (
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// warning is a notice that stays on the page, whereas an outcome's message disappears after some seconds.
type warning struct {
	Text  string `json:"text"`
	Link  string `json:"link"`
	Label string `json:"label"`
}

// warnOfFork returns a warning if a commit has ended up in a fork: op itself, or the commit that op pays for
// or unhides.
func (r *request) warnOfFork(s *repo.Snapshot, p *preparedOp, op objects.ID) *warning {
	whose := "Your edit"
	switch {
	case p.paysFor != nil:
		whose, op = "Your earlier edit", p.paysFor.ID
	case !p.enables.IsZero():
		whose, op = "The edit", p.enables
	}
	d, err := query.Describe(s, op)
	// The operation has succeeded, so an error here only loses the warning.
	if err != nil || d.State != query.StateConflict {
		return nil
	}
	cause := "it collides with another"
	if rival, err := query.Describe(s, d.Cause); err == nil && rival.Withheld {
		cause = "it collides with a commit whose text is not on this node"
	} else if err == nil && rival.State == query.StateConflict && rival.PaidAt == d.PaidAt {
		cause = "edits that are accepted together apply together, and one of them collides"
	} else if err == nil && rival.State == query.StateConflict {
		cause = "it builds on another that is"
	}
	return &warning{
		Text: whose + " “" + r.row(d).Subject + "” is set aside in a fork, because " + cause + ".",
		Link: r.wiki.root.Of("fork", op.String()), Label: "See the fork",
	}
}

// unpaidInForks returns how many of the visitor's unpaid commits have lost a conflict, and so do not show in
// their pages, and the oldest of those.
func (r *request) unpaidInForks() (n int, oldest objects.ID, err error) {
	for _, op := range r.unpaid {
		position, ok, err := r.view.Position(op.ID)
		if !ok {
			return n, oldest, err
		}
		verdict, err := r.view.Tree().Verdict(position)
		if err != nil {
			return n, oldest, err
		}
		if !verdict.InFork() {
			continue
		}
		n++
		if n == 1 {
			oldest = op.ID
		}
	}
	return n, oldest, nil
}
