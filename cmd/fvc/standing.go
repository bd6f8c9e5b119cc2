package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/lists"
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
	sponsors []string // who could give a like
	mode     objects.Mode
	reviews  []string // what waits for endorsements
}

func standingOf(s *repo.Snapshot, key objects.Key) (*standing, error) {
	ledger, err := s.Balances()
	if err != nil {
		return nil, err
	}
	pending, err := s.Pending(key)
	if err != nil {
		return nil, err
	}
	st := &standing{Account: ledger.Account(key), key: key, now: ledger.Clock(), mode: s.Genesis().Mode}
	if st.reviews, err = reviewNotes(s, key, len(ledger.Motions())); err != nil {
		return nil, err
	}
	st.pending = lists.Map(pending, func(p *repo.Proposal) objects.ID { return p.ID })
	if lag := st.now - s.Repo().Now(); lag > s.Genesis().Rules.ClockSlack {
		st.clockLag = lag
	}
	if st.Balance < 1 {
		const most = 3
		for _, a := range richestFirst(ledger) {
			if a.balance > 0 && len(st.sponsors) < most {
				st.sponsors = append(st.sponsors, who(s.NameOf(a.key), a.key))
			}
		}
	}
	return st, nil
}

type account struct {
	key     objects.Key
	balance int64
}

func richestFirst(ledger *reputation.Ledger) (accounts []account) {
	for key, balance := range ledger.Accounts() {
		accounts = append(accounts, account{key, balance})
	}
	slices.SortStableFunc(accounts, func(a, b account) int { return cmp.Compare(b.balance, a.balance) })
	return accounts
}

// explain says in plain words what the author has, and what they can do.
func (s *standing) explain() []string {
	lines := slices.Concat(s.reviews, choose(s.mode == objects.ModeOpen, s.explainReps, s.explainMembership)())
	if s.clockLag > 0 {
		lines = append(lines, fmt.Sprintf("This machine's clock is %s behind the latest operation. If the clock is wrong, set it.", wait(s.clockLag)))
	}
	return lines
}

func (s *standing) explainMembership() []string {
	you, waiting := "You ("+s.key.Short()+")", ""
	if len(s.pending) > 0 {
		waiting = fmt.Sprintf(" Waiting, and in your files alone: %s.", shortIDs(s.pending))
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
		lines = append(lines, fmt.Sprintf("%s of yours %s blocked, since a commit needs 1 rep: %s. Until that is paid, only your files show the changes.",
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
			len(s.Deposits), choose(len(s.Deposits) == 1, "is", "are"), choose(len(s.Deposits) == 1, "comes", "the first comes"), wait(s.Deposits[0]-s.now))
	}
	if s.RipensAt > 0 {
		text += fmt.Sprintf(" A commit ripens in %s, and earns 1.", wait(s.RipensAt-s.now))
	}
	return text
}

func (s *standing) whoCanHelp() string {
	if len(s.sponsors) == 0 {
		return ""
	}
	return " Ask " + strings.Join(s.sponsors, " or ") + "."
}

// mostForksShown bounds the forks that a command explains in passing.
const mostForksShown = 5

func hasAuthor(fork *history.Fork, key objects.Key) bool {
	return slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return e.Author == key })
}

// explainFork says which commit was set aside, why, and what to do.
func explainFork(s *repo.Snapshot, fork *history.Fork, viewer objects.Key) (string, error) {
	loser, err := s.Main().Describe(fork.Commits[0])
	if err != nil {
		return "", err
	}
	rival, err := s.Main().Describe(fork.Rival)
	if err != nil {
		return "", err
	}
	name := func(d *repo.Description) string {
		return fmt.Sprintf("%s \"%s\" by %s", d.ID.Short(), subject(d), choose(d.Author == viewer, "you", authorOf(d)))
	}
	reason := "it conflicts with " + name(rival) + ", which comes first"
	if fork.Orphan {
		reason = fmt.Sprintf("it builds on %s, which is %s", name(rival), rival.State)
	}
	followers := ""
	if len(fork.Commits) > 1 {
		followers = fmt.Sprintf(", with %s built on it", count(len(fork.Commits)-1, "commit"))
	}
	return fmt.Sprintf("Commit %s is set aside as a fork%s: %s.\n  Nothing is lost: `fvc resolve %s` brings it in, and `fvc switch %[4]s` shows it.",
		name(loser), followers, reason, loser.ID.Short()), nil
}

// explainBlockedLosers names the viewer's blocked commits that their files no
// longer show. They are in no fork until they are paid for.
func explainBlockedLosers(s *repo.Snapshot, viewer objects.Key) (notes []string, err error) {
	outlook, err := s.Present(repo.Place{}, viewer)
	if err != nil || len(outlook.Proposals) == 0 {
		return nil, err
	}
	view, err := s.View(outlook)
	if err != nil {
		return nil, err
	}
	forks, _, err := view.Aside()
	for _, fork := range forks {
		if slices.Contains(outlook.Proposals, fork.ID()) && len(notes) < mostForksShown {
			notes = append(notes, fmt.Sprintf("Your blocked commit %s conflicts with %s, so your files do not show it.\n"+
				"  Nothing is lost: `fvc show %[1]s` shows it, and once it is paid for it is a fork to resolve.", fork.ID().Short(), fork.Rival.ID.Short()))
		}
	}
	return notes, err
}

// forkWatch notices the forks that a change of history opens.
type forkWatch map[objects.ID]bool

func watchForks(s *repo.Snapshot) (forkWatch, error) {
	forks, _, err := s.Aside()
	known := forkWatch{}
	for _, fork := range forks {
		for _, e := range fork.Commits {
			known[e.ID] = true
		}
	}
	return known, err
}

// news explains the forks that have opened or grown since the watch began.
func (known forkWatch) news(s *repo.Snapshot, viewer objects.Key) (opened []objects.ID, notes []string, err error) {
	forks, _, err := s.Aside()
	if err != nil {
		return nil, nil, err
	}
	for _, fork := range forks {
		if !slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return !known[e.ID] }) {
			continue
		}
		if opened = append(opened, fork.ID()); len(notes) < mostForksShown {
			note, err := explainFork(s, fork, viewer)
			if err != nil {
				return nil, nil, err
			}
			notes = append(notes, note)
		}
	}
	if len(opened) > len(notes) {
		notes = append(notes, fmt.Sprintf("`fvc forks` lists %d more.", len(opened)-len(notes)))
	}
	blocked, err := explainBlockedLosers(s, viewer)
	return opened, append(notes, blocked...), err
}
