package wiki

import (
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// warning stays on the page, unlike an outcome's message.
type warning struct {
	Text  string `json:"text"`
	Link  string `json:"link"`
	Label string `json:"label"`
}

// warnOfFork returns a warning if the commit that op has given its turn is in a fork.
func (r *request) warnOfFork(s *repo.Snapshot, p *plan, op objects.ID) *warning {
	whose := "Your edit"
	switch {
	case p.settles != nil:
		whose, op = "Your earlier edit", p.settles.ID
	case !p.lets.IsZero():
		whose, op = "The edit", p.lets
	}
	d, err := query.Describe(s, op)
	if err != nil || d.State != query.StateConflict { // The operation is made, whatever is said of it.
		return nil
	}
	cause := "it collides with another"
	if rival, err := query.Describe(s, d.Cause); err == nil && rival.Withheld {
		cause = "it collides with a commit whose text is not on this node"
	} else if err == nil && rival.State == query.StateConflict {
		cause = "it builds on another that is"
	}
	return &warning{
		Text: whose + " “" + r.row(d).Subject + "” is set aside in a fork, because " + cause + ".",
		Link: r.wiki.root.Of("fork", op.String()), Label: "See the fork",
	}
}

// pendingAside returns how many of the visitor's pending commits their pages
// leave out after a collision, and the oldest of those.
func (r *request) pendingAside() (n int, oldest objects.ID, err error) {
	for _, op := range r.pending {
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
		if n++; n == 1 {
			oldest = op.ID
		}
	}
	return n, oldest, nil
}
