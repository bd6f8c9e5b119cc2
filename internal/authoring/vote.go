package authoring

import (
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// Vote is a like or a dislike of Target, or a vouch for Payee.
type Vote struct {
	Kind   objects.Kind
	Target objects.ID
	Payee  objects.Key
	Amount int64
}

// voteHeader returns the header of a vote by voter, without its time, replica and sequence number. It
// refuses a vote that would be void or pointless.
func voteHeader(s *repo.Snapshot, voter objects.Key, v Vote) (objects.Header, error) {
	if err := query.RequirePublished(s, v.Target); err != nil {
		return objects.Header{}, err
	}
	h := objects.Header{
		Kind: v.Kind, Author: voter, Target: v.Target, Payee: v.Payee, Amount: v.Amount, Parents: Parents(s),
	}
	if v.Amount < 1 || v.Amount > objects.MaxAmount {
		return h, fmt.Errorf("a vote must be of 1 to %d reps, not %d", objects.MaxAmount, v.Amount)
	}
	if v.Kind == objects.KindVouch && s.Genesis().Mode != objects.ModeOpen {
		return h, problem.WithCode(errors.New("reps do not move in this repository, so a key cannot be liked"),
			problem.RepsDoNotMove)
	}
	payee, waiting, inBag := v.Payee, false, false
	if v.Kind != objects.KindVouch {
		target, err := query.Describe(s, v.Target)
		if err != nil {
			return h, err
		}
		payee, waiting, inBag = target.Author, target.State == query.StateBlocked, target.InBag
		switch {
		case target.Kind != objects.KindCommit && target.Kind != objects.KindTag:
			return h, problem.WithCode(fmt.Errorf("%s is a %s, and only commits and tags take votes", v.Target.Short(),
				target.Kind),
				problem.NotVotable)
		case target.InBag && v.Kind == objects.KindDislike:
			return h, problem.WithCode(fmt.Errorf("%s is only a proposal, and changes no file", v.Target.Short()),
				problem.DislikeOfProposal, v.Target.Short())
		case target.InBag:
			h.Parents = Parents(s, v.Target)
		}
		if waiting && v.Kind == objects.KindLike {
			if err := requireWelcomable(s, voter, target); err != nil {
				return h, err
			}
		}
		if !waiting && v.Kind == objects.KindLike && payee == voter && community.UsesCredits(s) {
			h.Amount, err = ownShield(s, voter, target, v.Amount)
			return h, err
		}
	}
	account, err := signingAccount(s, voter)
	if err != nil {
		return h, err
	}
	if payee, err = s.AccountOf(payee); err != nil {
		return h, err
	}
	if payee == account && v.Kind != objects.KindDislike {
		h.Amount = 1
		if !waiting {
			return h, problem.WithHint(errors.New("a like for yourself would change nothing"),
				"it only serves to pay for a commit of yours that is blocked")
		}
		if inBag { // The ledger does not know it yet, and will charge it before the like.
			return h, requireAffordable(s, &reputation.Op{Kind: objects.KindCommit, Author: voter})
		}
	}
	return h, requireAffordable(s,
		&reputation.Op{Kind: v.Kind, Author: voter, Target: v.Target, Payee: payee, Amount: h.Amount})
}

// ownShield returns how many reps of an author's like of their own commit would shield it. The rest would do
// nothing, so the like leaves them out.
func ownShield(s *repo.Snapshot, author objects.Key, target *query.Description, reps int64) (int64, error) {
	forecast, err := community.ForecastLike(s, author, target.Entry, reps)
	if err != nil {
		return 0, err
	}
	if forecast.Trusted || forecast.Burnt > 0 {
		like := &reputation.Op{
			Kind: objects.KindLike, Author: author, Target: target.ID, Payee: author, Amount: max(1, forecast.Burnt),
		}
		if err := requireAffordable(s, like); err != nil {
			return 0, err
		}
	}
	switch err := errors.New("a like for yourself would change nothing"); {
	case target.Retracted:
		return 0, problem.WithHint(err, "no like brings back a commit that is retracted")
	case forecast.Shielded > 0:
		return forecast.Shielded, nil
	case forecast.Trusted:
		return 0, problem.WithHint(err, "your likes shield it by a full balance already")
	default:
		return 0, problem.WithHint(err, "unless you are trusted, it shields only when it answers a dislike")
	}
}

// Cast signs and stores a vote, and returns its entry in the history.
func Cast(tx *repo.Tx, voter objects.Signer, v Vote) (*history.Entry, error) {
	h, err := voteHeader(tx.Snapshot, voter.Key(), v)
	if err != nil {
		return nil, err
	}
	return submit(tx, h, voter, false)
}

// PayProposals pays for an author's pending commits, oldest first, and returns those that it paid for. A
// trusted author accepts them. Any other likes them, as far as their balance allows.
func PayProposals(tx *repo.Tx, signer objects.Signer) (paid []objects.ID, err error) {
	pending, err := query.Pending(tx.Snapshot, signer.Key())
	if err != nil {
		return nil, err
	}
	for _, p := range pending {
		err := payFor(tx, signer, p.ID)
		if errors.Is(err, ErrCannotPay) {
			break
		} else if err != nil {
			return nil, err
		}
		// A proposal may be paid for on its own turn, just before the like.
		if e, err := tx.Find(p.ID); err != nil {
			return nil, err
		} else if e.PaidAt >= 0 {
			paid = append(paid, p.ID)
		}
	}
	return paid, nil
}

// PreparePayment builds the accept or the like that applies one pending commit of author's. Each commit takes
// a turn of its own, so that a conflict sets aside no more than it must.
func PreparePayment(s *repo.Snapshot, author objects.Key, commit objects.ID) (*Prepared, error) {
	if RequireAcceptor(s, author) == nil {
		return prepareAcceptOf(s, author, []objects.ID{commit})
	}
	return PrepareVote(s, author, Vote{Kind: objects.KindLike, Target: commit, Amount: 1})
}

func payFor(tx *repo.Tx, signer objects.Signer, commit objects.ID) error {
	p, err := PreparePayment(tx.Snapshot, signer.Key(), commit)
	if err == nil {
		_, err = submit(tx, p.Header, signer, false)
	}
	return err
}
