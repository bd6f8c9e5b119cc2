package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// standing is what there is to tell an author about their reps.
type standing struct {
	reputation.Account
	key      objects.Key
	now      int64 // by the ledger, which is never behind its operations
	clockLag int64 // how far the local clock is behind the ledger's, if too far
	pending  []objects.ID
	away     []string // on which other branches those are
	sponsors []string // who could give a like
	mode     objects.Mode
	reviews  []string // what waits for endorsements
}

func standingOf(s *repo.Snapshot, key objects.Key) (*standing, error) {
	ledger, err := query.Balances(s)
	if err != nil {
		return nil, err
	}
	pending, err := query.Pending(s, key)
	if err != nil {
		return nil, err
	}
	st := &standing{Account: ledger.Account(key), key: key, now: ledger.Clock(), mode: s.Genesis().Mode}
	if st.reviews, err = reviewNotes(s, key, len(ledger.Motions())); err != nil {
		return nil, err
	}
	st.pending = lists.Map(pending, func(p *proposals.Proposal) objects.ID { return p.ID })
	if st.away, err = explainOtherBranches(s, st.pending); err != nil {
		return nil, err
	}
	if lag := st.now - s.Repo.Now(); lag > s.Genesis().Rules.ClockSlack {
		st.clockLag = lag
	}
	if st.Balance < 1 {
		holders, err := query.Holders(s)
		if err != nil {
			return nil, err
		}
		const most = 3
		for _, h := range holders[:min(most, len(holders))] {
			if h.Balance > 0 {
				st.sponsors = append(st.sponsors, who(s.NameOf(h.Key), h.Key))
			}
		}
	}
	return st, nil
}

// explainOtherBranches says where to find the commits that are on a branch other
// than the working tree's.
func explainOtherBranches(s *repo.Snapshot, commits []objects.ID) (notes []string, err error) {
	place, err := s.Location()
	if err != nil {
		return nil, err
	}
	on := map[string][]objects.ID{}
	for _, id := range commits {
		d, err := query.Describe(s, id)
		if err != nil {
			return nil, err
		}
		if d.Branch != "" && d.Branch != place.Branch {
			on[d.Branch] = append(on[d.Branch], id)
		}
	}
	for _, branch := range slices.Sorted(maps.Keys(on)) {
		notes = append(notes, fmt.Sprintf("%s %s on branch %s, not in these files: `fvc switch %[3]s` goes there.",
			shortIDs(on[branch]), choose(len(on[branch]) == 1, "is", "are"), usertext.Line(branch)))
	}
	return notes, nil
}

// explain says in plain words what the author has, and what they can do.
func (s *standing) explain() []string {
	lines := slices.Concat(s.reviews, choose(s.mode == objects.ModeOpen, s.explainReps, s.explainMembership)(), s.away)
	if s.clockLag > 0 {
		lines = append(lines, fmt.Sprintf("This machine's clock is %s behind the latest operation. If the clock is wrong, set it.", duration(s.clockLag)))
	}
	return lines
}

func (s *standing) explainMembership() []string {
	you, waiting := "You ("+s.key.Short()+")", ""
	if len(s.pending) > 0 {
		waiting = fmt.Sprintf(" %s you alone: %s.", choose(s.mode == objects.ModeIdentity, "Shown to", "Waiting, and shown to"), shortIDs(s.pending))
	}
	switch {
	case s.Balance > 0:
		return []string{you + choose(s.mode == objects.ModeIdentity, " own this identity.", " are a member.") + waiting}
	case s.mode == objects.ModeIdentity:
		return []string{you + " follow this identity. Only its owner changes its files: what you commit and push is feedback." + waiting}
	}
	return []string{you + " are no member, so your commits are blocked until a member likes them." + waiting + s.whoCanHelp()}
}

func (s *standing) explainReps() []string {
	lines := []string{fmt.Sprintf("You (%s) have %s.%s", s.key.Short(), count(s.Balance, "rep"), s.outlook())}
	if len(s.pending) > 0 {
		lines = append(lines, fmt.Sprintf("%s of yours %s blocked, since a commit needs 1 rep: %s. Until that is paid, only you see the changes.",
			count(len(s.pending), "commit"), choose(len(s.pending) == 1, "is", "are"), shortIDs(s.pending)))
	}
	switch {
	case s.Balance >= 1 && len(s.pending) > 0:
		lines = append(lines, "You can pay now: your next `fvc commit` or `fvc sync` will.")
	case s.Balance >= 1:
	case len(s.pending) > 0:
		lines = append(lines, "`fvc push` passes it on, and anyone with reps can welcome it with `fvc like "+s.pending[0].Short()+"`."+s.whoCanHelp())
	default:
		lines = append(lines, "You can commit all the same: it waits as a proposal until someone likes it."+s.whoCanHelp())
	}
	return lines
}

func (s *standing) outlook() (text string) {
	if len(s.Deposits) > 0 {
		text += fmt.Sprintf(" %d more %s on deposit, and %s back within %s, or sooner as others act.",
			len(s.Deposits), choose(len(s.Deposits) == 1, "is", "are"), choose(len(s.Deposits) == 1, "comes", "the first comes"), duration(s.Deposits[0]-s.now))
	}
	if s.RipensAt > 0 {
		text += fmt.Sprintf(" A commit ripens in %s, and earns 1.", duration(s.RipensAt-s.now))
	}
	return text
}

func (s *standing) whoCanHelp() string {
	if len(s.sponsors) == 0 {
		return ""
	}
	return " Ask " + strings.Join(s.sponsors, " or ") + "."
}
