package community

import (
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// maxSponsors is how many keys AuthorStatus suggests asking for a like.
const maxSponsors = 3

// AuthorStatus is a key's reps, and what its commits wait for.
type AuthorStatus struct {
	reputation.Account
	Key      objects.Key
	Now      int64         // the ledger's time, which is never behind its operations
	ClockLag int64         // how far the local clock is behind Now, or 0 if the rules allow that much
	Unpaid   []objects.ID  // the key's blocked commits and proposals
	Sponsors []objects.Key // the richest keys, which could give a like; empty if Key can commit
	Motions  int           // how many motions are open, whoever made them

	// UsesCredits is true in an open repository under rules 2. A commit then earns a rep only if its author
	// is trusted, or has one of these Credits to use up.
	UsesCredits bool
	Credits     int64
	Trust       reputation.Trust
}

// CanCommit reports whether a commit by the key would be paid for. A trusted key's always is.
func (a *AuthorStatus) CanCommit() bool { return a.Balance >= 1 || a.Trust.Trusted }

// StatusOfAuthor returns the present status of a key.
func StatusOfAuthor(s *repo.Snapshot, key objects.Key) (*AuthorStatus, error) {
	ledger, err := query.Balances(s)
	if err != nil {
		return nil, err
	}
	unpaid, err := query.Pending(s, key)
	if err != nil {
		return nil, err
	}
	status := &AuthorStatus{
		Account: ledger.Account(key), Key: key, Now: ledger.Clock(), Motions: len(ledger.Motions()),
		Unpaid:      lists.Map(unpaid, func(p *proposals.Proposal) objects.ID { return p.ID }),
		UsesCredits: UsesCredits(s), Credits: ledger.Credits(key), Trust: ledger.Trust(key),
	}
	if lag := status.Now - s.Repo.Now(); lag > s.Genesis().Rules.ClockSlack {
		status.ClockLag = lag
	}
	if status.CanCommit() {
		return status, nil
	}
	holders, err := Holders(s)
	if err != nil {
		return nil, err
	}
	for _, h := range holders[:min(maxSponsors, len(holders))] {
		if h.Balance > 0 {
			status.Sponsors = append(status.Sponsors, h.Key)
		}
	}
	return status, nil
}

// BalanceChange is one change of a key's balance. Its Op is nil.
type BalanceChange struct {
	reputation.Change
	Cause objects.ID // the operation that caused it; zero for a refund or a reward, which time alone brings
}

// BalanceHistory returns every change of a key's balance up to now, oldest first.
func BalanceHistory(s *repo.Snapshot, key objects.Key, now int64) (changes []BalanceChange, err error) {
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	account := ledger.Account(key)
	err = s.Changes(now, func(c reputation.Change) {
		if c.Key != ledger.AccountOf(key) {
			return
		}
		change := BalanceChange{Change: c}
		change.Op = nil
		// The ledger dates a reward or refund that follows the last operation to now.
		// Date it to when it fell due instead.
		switch {
		case c.Op == nil && c.Reason == reputation.Reward:
			change.Time = min(c.Time, account.RipensAt)
		case c.Op == nil && len(account.Deposits) > 0:
			change.Time, account.Deposits = min(c.Time, account.Deposits[0]), account.Deposits[1:]
		case c.Op != nil && c.Reason != reputation.Refund && c.Reason != reputation.Reward:
			change.Cause = c.Op.ID
		}
		if len(changes) > 0 {
			change.Time = max(change.Time, changes[len(changes)-1].Time)
		}
		changes = append(changes, change)
	})
	return changes, err
}
