package wiki

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

func planVote(r *request) (*plan, error) {
	kind, known := map[string]objects.Kind{"like": objects.KindLike, "dislike": objects.KindDislike}[r.field("kind")]
	amount, err := strconv.ParseInt(r.field("amount"), 10, 64)
	if !known || err != nil || amount < 1 || amount > objects.MaxAmount {
		return nil, refusal(http.StatusBadRequest, "A vote is a whole number of reps, from 1 up.", "")
	}
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	ledger, err := r.moment.Balances()
	if err != nil {
		return nil, err
	}
	balance := ledger.Balance(r.visitor)
	prepared, err := r.moment.PrepareVote(r.visitor, repo.Vote{Kind: kind, Target: target.ID, Amount: amount})
	if errors.Is(err, repo.ErrCannotPay) {
		return nil, refusal(http.StatusConflict, fmt.Sprintf("This costs %s, and you have %d.", count(amount, "rep"), balance),
			"Reps come from edits that others welcome or like.")
	} else if err != nil {
		return nil, err
	}
	p := &plan{Prepared: prepared}
	if p.cost, p.done = r.describeVote(&prepared.Header, target, balance); r.moment.Genesis().Mode != objects.ModeOpen {
		p.cost, p.done = "Members vote for free.", "Your vote is counted."
	}
	return p, nil
}

// describeVote says what a vote will cost and change, and what it did.
func (r *request) describeVote(vote *objects.Header, target *repo.Description, balance int64) (cost, done string) {
	if target.Author == vote.Author && vote.Kind == objects.KindLike {
		return "This puts 1 rep of yours on deposit, and publishes your edit.", "Your edit is published."
	}
	payee := fmt.Sprintf("%s (%s)", r.row(target).Who.Label(), target.Author.Short())
	if target.Note.Origin != nil {
		payee = "its importer (" + target.Author.Short() + ")"
	}
	share := fmt.Sprintf("%d of your %s", vote.Amount, count(balance, "rep"))
	likes, dislikes := target.Likes, target.Dislikes
	if vote.Kind == objects.KindLike {
		likes += vote.Amount
		cost, done = fmt.Sprintf("This moves %s to %s.", share, payee), "Liked, for "+count(vote.Amount, "rep")+"."
	} else {
		dislikes += vote.Amount
		cost, done = fmt.Sprintf("This costs %s, and takes %d from %s.", share, vote.Amount, payee), "Disliked, for "+count(vote.Amount, "rep")+"."
	}
	rules := r.moment.Genesis().Rules
	switch hidden := reputation.Hidden(rules, likes, dislikes); {
	case hidden && !target.Hidden:
		return cost + " The commit will be hidden.", done + " The commit is hidden."
	case !hidden && target.Hidden:
		return cost + " The commit will show again.", done + " The commit shows again."
	case hidden:
		return cost + " The commit stays hidden.", done
	case vote.Kind == objects.KindDislike:
		return fmt.Sprintf("%s Hiding the commit would take %d more.", cost, max(rules.HideDislikes, likes+1)-dislikes), done
	case target.State == repo.StateBlocked:
		return cost + " It welcomes their edit.", "Welcomed, for " + count(vote.Amount, "rep") + "."
	}
	return cost, done
}

// planSettling returns the like that pays for the visitor's oldest pending
// commit, or nil if they have none or cannot pay.
func (r *request) planSettling() (*plan, error) {
	if len(r.pending) == 0 {
		return nil, nil
	}
	prepared, err := r.moment.PrepareVote(r.visitor, repo.Vote{Kind: objects.KindLike, Target: r.pending[0].ID, Amount: 1})
	if errors.Is(err, repo.ErrCannotPay) {
		return nil, nil
	}
	return &plan{Prepared: prepared, settles: r.pending[0]}, err
}
