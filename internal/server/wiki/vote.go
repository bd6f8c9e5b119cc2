package wiki

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

func prepareVote(r *request) (*preparedOp, error) {
	kind, known := map[string]objects.Kind{"like": objects.KindLike, "dislike": objects.KindDislike}[r.field("kind")]
	amount, err := strconv.ParseInt(r.field("amount"), 10, 64)
	if !known || err != nil || amount < 1 || amount > objects.MaxAmount {
		return nil, refusal(http.StatusBadRequest, "A vote is a whole number of reps, from 1 up.", "")
	}
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	ledger, err := query.Balances(r.state.Snapshot)
	if err != nil {
		return nil, err
	}
	balance := ledger.Balance(r.visitor)
	prepared, err := authoring.PrepareVote(r.state.Snapshot, r.visitor,
		authoring.Vote{Kind: kind, Target: target.ID, Amount: amount})
	if errors.Is(err, authoring.ErrCannotPay) {
		return nil, refusal(http.StatusConflict,
			fmt.Sprintf("This costs %s, and you have %d.", count(amount, "rep"), balance),
			"Reps come from edits that others welcome or like.")
	} else if err != nil {
		return nil, err
	}
	hasText, err := r.hasText(target)
	if err != nil {
		return nil, err
	}
	votes, err := community.VotesOn(r.state.Snapshot, target.Entry)
	if err != nil {
		return nil, err
	}
	var like community.LikeForecast
	if kind == objects.KindLike {
		if like, err = community.ForecastLike(r.state.Snapshot, r.visitor, target.Entry, amount); err != nil {
			return nil, err
		}
		votes.Shielding += like.Shielded
	} else {
		votes.Dislikes += amount
	}
	governance, err := r.state.Governed()
	p := &preparedOp{Prepared: prepared, effect: func(s *repo.Snapshot) string { return describeHiding(s, target) }}
	p.cost, p.done = r.priceVote(&prepared.Header, target, balance, like.Burnt)
	if r.state.Genesis().Mode != objects.ModeOpen {
		p.cost, p.done = "Members vote for free.", "Your vote is counted."
	}
	if kind == objects.KindLike && (target.Hidden || target.State == query.StateBlocked) {
		p.enables, p.doneIfForked = target.ID, "Your like is counted, but the edit is set aside in a fork."
		if r.state.IsBy(target.Entry, r.visitor) {
			p.doneIfForked = "Your edit is paid for, but set aside in a fork."
		}
	}
	if kind == objects.KindLike {
		left, err := query.LeftOutByLike(r.state.Snapshot, target)
		if err != nil {
			return nil, err
		} else if len(left) > 0 {
			p.cost += fmt.Sprintf(" It leaves out %s that this builds on, so it may publish part of a page. %s",
				count(len(left), "earlier edit"), r.rules().HowToPublishAll())
		}
	}
	paysForOwn := r.state.IsBy(target.Entry, r.visitor) && target.State == query.StateBlocked
	if err == nil && (!paysForOwn || kind == objects.KindDislike) {
		p.cost += predictHiding(votes, kind, target, !governance.IsEmpty(), hasText)
	}
	return p, err
}

// HowToPublishAll says how to avoid publishing the top of a stack alone.
func (rules rulesInForce) HowToPublishAll() string {
	if rules.Rules2 {
		return "A trusted key’s Accept publishes them together."
	}
	return "To publish the whole change, welcome them all, oldest first."
}

// hasText reports whether this node holds an operation's text, even if that is hidden.
func (r *request) hasText(d *query.Description) (bool, error) {
	if !d.Hidden || d.Text.IsZero() {
		return !d.Withheld, nil
	}
	return r.state.Store.Has(objects.ClassText, d.Text)
}

// priceVote says what a vote will cost, and what it did cost.
func (r *request) priceVote(vote *objects.Header, target *query.Description, balance, burnt int64) (cost, done string) {
	switch own := r.state.IsBy(target.Entry, vote.Author) && vote.Kind == objects.KindLike; {
	case burnt > 0:
		return fmt.Sprintf("This costs %d of your %s, and burns %d to answer dislikes.", vote.Amount,
			count(balance, "rep"), burnt), "Liked, for " + count(vote.Amount, "rep") + "."
	case own && target.State != query.StateBlocked:
		return "This shields your own edit, and moves no reps.", "Liked."
	case own:
		return "This puts 1 rep of yours on deposit, and publishes your edit.", "Your edit is published."
	}
	payee := fmt.Sprintf("%s (%s)", r.row(target).Who.Label(), target.Author.Short())
	if target.Note.Origin != nil {
		payee = "its importer (" + target.Author.Short() + ")"
	}
	share := fmt.Sprintf("%d of your %s", vote.Amount, count(balance, "rep"))
	paid := ", for " + count(vote.Amount, "rep") + "."
	switch {
	case vote.Kind == objects.KindDislike:
		return fmt.Sprintf("This costs %s, and takes %d from %s.", share, vote.Amount, payee), "Disliked" + paid
	case target.State == query.StateBlocked:
		cost = fmt.Sprintf("This moves %s to %s, and welcomes their edit.", share, payee)
		if r.state.UnderRules2() {
			cost += " They can then publish their other edits, unless those are declined."
		}
		return cost, "Welcomed" + paid
	}
	return fmt.Sprintf("This moves %s to %s.", share, payee), "Liked" + paid
}

// predictHiding says whether a vote will hide or unhide a commit, given the votes as they will stand. Whether
// the policy overrules that is known only once the vote is cast.
func predictHiding(votes community.Votes, kind objects.Kind, target *query.Description, governed, hasText bool) string {
	end := "."
	if governed {
		end = ", unless the policy keeps it as it is."
	}
	switch hidden := votes.Hide() || target.Retracted; {
	case hidden && !target.Hidden:
		return " The commit will be hidden" + end
	case !hidden && target.Hidden && !hasText:
		return " The commit will no longer be hidden" + end +
			" But its text is not on this node, so the pages here will lack it until a peer sends it."
	case !hidden && target.Hidden:
		return " The commit will show again" + end
	case hidden:
		return " The commit stays hidden."
	case kind == objects.KindDislike:
		return fmt.Sprintf(" Hiding the commit would take %d more.", votes.DislikesToHide())
	}
	return ""
}

// describeHiding says whether a vote has hidden or unhidden a commit. before describes the commit before the
// vote.
func describeHiding(s *repo.Snapshot, before *query.Description) string {
	after, _ := s.Find(before.ID) // The vote has succeeded, so an error here only loses this sentence.
	if after == nil {
		return ""
	}
	switch votes, err := community.VotesOn(s, after); {
	case err != nil:
	case votes.Overruled:
		return " The policy keeps the commit as it is, whatever the votes."
	case after.Hidden && !before.Hidden:
		return " The commit is hidden."
	case !after.Hidden && before.Hidden:
		if _, err := s.Note(after); errors.Is(err, objects.ErrNotFound) {
			return " The commit is no longer hidden, but its text is not on this node. " +
				"The pages lack it until a peer sends it."
		}
		return " The commit shows again."
	}
	return ""
}

// preparePayment returns the like or the accept that pays for the visitor's oldest unpaid commit, or nil if
// they have none or cannot pay.
func (r *request) preparePayment() (*preparedOp, error) {
	if len(r.unpaid) == 0 {
		return nil, nil
	}
	prepared, err := authoring.PreparePayment(r.state.Snapshot, r.visitor, r.unpaid[0].ID)
	if errors.Is(err, authoring.ErrCannotPay) {
		return nil, nil
	}
	return &preparedOp{Prepared: prepared, paysFor: r.unpaid[0]}, err
}
