package community

import (
	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// Votes is how the votes on a commit or a tag stand.
type Votes struct {
	Likes, Dislikes int64
	// Shielding is how many likes count against hiding it. If Selective, those are the likes of trusted keys,
	// its author's included, and the likes that were burnt to answer a dislike. Otherwise they are all likes.
	Shielding int64
	Selective bool
	// Overruled is true if the policy keeps it shown, or hidden, although these votes say otherwise.
	Overruled bool

	rules objects.Rules
}

// VotesOn returns the votes on an operation of the set, or on a proposal, which has none.
func VotesOn(s *repo.Snapshot, e *history.Entry) (v Votes, err error) {
	v = Votes{
		Likes: e.Likes, Dislikes: e.Dislikes, Shielding: e.Likes, rules: s.Genesis().Rules,
		Selective: UsesCredits(s),
	}
	if v.Selective {
		v.Shielding, err = s.Shielding(e.ID)
	}
	v.Overruled = !e.Retracted && e.Hidden != v.Hide()
	return v, err
}

// Hide reports whether the votes call for hiding.
func (v Votes) Hide() bool { return reputation.Hidden(v.rules, v.Shielding, v.Dislikes) }

// DislikesToHide returns how many more dislikes would hide what the votes do not hide yet.
func (v Votes) DislikesToHide() int64 { return max(v.rules.HideDislikes, v.Shielding+1) - v.Dislikes }

// LikesToUnhide returns how many more shielding likes would bring back what the votes hide.
func (v Votes) LikesToUnhide() int64 { return v.Dislikes - v.Shielding }

// LikeForecast is what a like would do, apart from giving reps and welcoming.
type LikeForecast struct {
	Trusted  bool  // the voter is, so that the like shields and burns nothing
	Burnt    int64 // how many of its reps would answer dislikes, and go to nobody
	Shielded int64 // how many would count against hiding
}

// ForecastLike returns what a like of target would do now. Burnt holds even if the voter lacks the reps.
func ForecastLike(s *repo.Snapshot, voter objects.Key, target *history.Entry, reps int64) (LikeForecast, error) {
	ledger, err := query.Balances(s)
	if err != nil {
		return LikeForecast{}, err
	}
	like := &reputation.Op{
		Kind: objects.KindLike, Author: voter, Time: s.Repo.Now(),
		Target: target.ID, Payee: target.Author, Amount: reps,
	}
	burnt := ledger.WouldBurn(like)
	_, effects := ledger.Preview(like)
	return LikeForecast{Trusted: ledger.Trusted(voter), Burnt: burnt, Shielded: max(burnt, effects.Shielded)}, nil
}

// Earning says what a commit earns its author.
type Earning string

// What a commit can earn.
const (
	NothingToEarn Earning = ""         // it is not paid for, or the repository has no rewards
	EarnsRep      Earning = "rep"      // it started to ripen
	EarnsAccepted Earning = "accepted" // nothing, as its author paid nothing
	// EarnsNothing is for a commit whose author had another ripening, or was neither trusted nor had a credit.
	EarnsNothing Earning = "nothing"
)

// EarningOf returns what a commit earns its author.
func EarningOf(s *repo.Snapshot, d *query.Description) (Earning, error) {
	if d.Kind != objects.KindCommit || d.PaidAt < 0 || d.Note.Origin != nil || s.Genesis().Mode != objects.ModeOpen {
		return NothingToEarn, nil
	}
	switch payment, err := s.Entry(d.PaidAt); {
	case err != nil:
		return NothingToEarn, err
	case payment.Kind == objects.KindAccept:
		return EarnsAccepted, nil
	case payment.Ripening:
		return EarnsRep, nil
	}
	return EarnsNothing, nil
}
