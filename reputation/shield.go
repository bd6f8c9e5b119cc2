package reputation

import (
	"slices"

	"fvc/objects"
)

// maxVotes is where a tally stops counting. Like minBalance, it only keeps sums from overflowing.
const maxVotes = 1 << 60

// tally holds the votes on one operation that decide whether it is hidden.
type tally struct {
	dislikes int64
	// likes counts the likes that shield for good. In the open mode under rules 2, those are the ones
	// that answered a dislike. Otherwise they are all that were tallied.
	likes int64
	// byTrust holds the likes that shield while their voter is trusted. It is immutable.
	byTrust []trustedLikes
}

// trustedLikes is how many likes an account gave while it was trusted, up to Rules.MaxBalance.
type trustedLikes struct{ voter, likes int32 }

func (t tally) hasVotes() bool { return t.dislikes > 0 || t.likes > 0 || len(t.byTrust) > 0 }

// Shielding returns how many likes of an operation count against hiding it. Under rules 1, and
// outside the open mode, that is all that were tallied.
func (l *Ledger) Shielding(id objects.ID) int64 {
	t := l.tallies.get(id)
	likes := t.likes
	for _, by := range t.byTrust {
		if l.accounts.values[by.voter].trusted {
			likes += int64(by.likes)
		}
	}
	return likes
}

// Dislikes returns how many dislikes an operation has.
func (l *Ledger) Dislikes(id objects.ID) int64 { return l.tallies.get(id).dislikes }

// VotesHide reports whether the votes on an operation call for hiding it. The ledger knows nothing
// of retractions, or of the limits that a policy's rules for paths put on votes.
func (l *Ledger) VotesHide(id objects.ID) bool {
	return Hidden(l.rules, l.Shielding(id), l.Dislikes(id))
}

// WouldBurn returns how many reps of a like would answer dislikes, and so be burnt, if it were
// applied next and its author could pay.
func (l *Ledger) WouldBurn(like *Op) int64 {
	if like.Kind != objects.KindLike || l.Version() == 1 {
		return 0
	}
	later := l.Clone()
	later.Tick(like.Time)
	return later.repsToBurn(later.resolve(like))
}

// repsToBurn returns how many reps of a like answer dislikes under rules 2. A like of n is n likes
// of 1, so the first of them may welcome the commit, the next answer its dislikes, and the rest move.
func (l *Ledger) repsToBurn(like action) int64 {
	if l.isTeam() || l.Trusted(like.account) || like.Amount < 1 {
		return 0
	}
	reps := like.Amount
	if l.Blocked(like.Target) {
		switch author := l.record(like.payee); {
		case like.isOwnLike():
			return 0
		case author.trusted:
			reps--
		default:
			reps -= max(1, 1-author.balance)
		}
	}
	return max(0, min(reps, l.Dislikes(like.Target)-l.Shielding(like.Target)))
}

// likeInOpenMode carries out a like under rules 2.
func (l *Ledger) likeInOpenMode(voter int32, like action) Outcome {
	payee, burnt := l.accounts.row(like.payee), l.repsToBurn(like)
	paysOwnProposal := like.isOwnLike() && l.Blocked(like.Target)
	switch {
	case burnt > 0:
		l.changeBalance(voter, -burnt, LikeBurnt, like.Op)
		l.shield(like.Target, burnt)
		l.last.Burnt = burnt
	case l.accounts.values[voter].trusted && !paysOwnProposal:
		l.shieldByTrust(like.Target, voter, like.Amount)
	}
	l.give(voter, payee, like.Amount-burnt, like.Op)
	outcome := Outcome{Paid: true, Tallied: payee != voter, Welcomed: l.welcome(payee, like.Op)}
	if outcome.Tallied || l.last.Shielded > 0 {
		l.last.Recheck = []objects.ID{like.Target}
	}
	return outcome
}

func addVotes(votes, more int64) int64 { return votes + min(more, maxVotes-votes) }

func (l *Ledger) addDislikes(target objects.ID, dislikes int64) {
	t := l.editTally(l.tallies.row(target))
	t.dislikes = addVotes(t.dislikes, dislikes)
}

// shield adds likes that shield for good.
func (l *Ledger) shield(target objects.ID, likes int64) {
	t := l.editTally(l.tallies.row(target))
	t.likes = addVotes(t.likes, likes)
	l.last.Shielded = likes
}

// shieldByTrust adds likes that shield while their voter is trusted.
func (l *Ledger) shieldByTrust(target objects.ID, voter int32, likes int64) {
	t := l.editTally(l.tallies.row(target))
	t.byTrust = slices.Clone(t.byTrust)
	i := slices.IndexFunc(t.byTrust, func(by trustedLikes) bool { return by.voter == voter })
	if i < 0 {
		i, t.byTrust = len(t.byTrust), append(t.byTrust, trustedLikes{voter: voter})
	}
	l.last.Shielded = min(likes, l.rules.MaxBalance-int64(t.byTrust[i].likes))
	t.byTrust[i].likes += int32(l.last.Shielded)
	l.editAccount(voter).shields = true
}

// dropSurplusLikes leaves each tally with no more likes than dislikes. That hides and unhides
// nothing, but likes that were heaped up under rules 1 do not shield against later dislikes.
func (l *Ledger) dropSurplusLikes() {
	for row, t := range l.tallies.values {
		if t.likes > t.dislikes {
			l.editTally(int32(row)).likes = t.dislikes
		}
	}
}

// contestedAndLikedBy returns, in ascending order, the operations that have enough dislikes to be
// hidden and that one of the voters liked while trusted.
func (l *Ledger) contestedAndLikedBy(voters []int32) (ids []objects.ID) {
	voters = slices.DeleteFunc(slices.Clone(voters), func(row int32) bool { return !l.accounts.values[row].shields })
	if len(voters) == 0 {
		return nil
	}
	slices.Sort(voters)
	byVoter := func(by trustedLikes) bool {
		_, found := slices.BinarySearch(voters, by.voter)
		return found
	}
	for row, t := range l.tallies.values {
		if t.dislikes >= l.rules.HideDislikes && slices.ContainsFunc(t.byTrust, byVoter) {
			ids = append(ids, l.tallies.keys[row])
		}
	}
	slices.SortFunc(ids, objects.ID.Compare)
	return ids
}
