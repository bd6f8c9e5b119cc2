package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	amount := func() []cli.Flag { return []cli.Flag{&cli.Int64Flag{Name: "n", Value: 1, Usage: "spend `N` reps"}} }
	commands = append(commands, &cli.Command{
		Name: "like", Category: groupReputation, Usage: "give reps to a commit's author, or vouch for a key",
		ArgsUsage: "ID|KEY",
		Description: examples(
			"A like welcomes a blocked commit, and counts against its dislikes. In an open repository\n"+
				"under rules 2 it counts, or shields, only if you are trusted, or if it answers a dislike, which\n"+
				"burns the rep. Either may be a like of your own commit. `fvc reps ID` says what yours would burn.",
			"fvc like 3fa9c1", "fvc like k5f0c… -n 3"),
		Flags:  append(amount(), switchFlag("yes,y", "do not ask before leaving out what a proposal is stacked on")),
		Action: action(1, 1, func(c *call) error { return runVote(c, objects.KindLike) }),
	}, &cli.Command{
		Name: "dislike", Category: groupReputation,
		Usage: "take reps from a commit's author, at the same cost to you", ArgsUsage: "ID",
		Description: examples("A commit is hidden while it has at least 3 dislikes, and more dislikes than likes\n"+
			"that shield it: see `fvc help like`.",
			"fvc dislike 3fa9c1 -n 3"),
		Flags: amount(), Action: action(1, 1, func(c *call) error { return runVote(c, objects.KindDislike) }),
	})
}

// voteTarget reads what a vote is about: an operation, or else a key.
func (c *call) voteTarget(s *repo.Snapshot, text string) (id objects.ID, key objects.Key, err error) {
	found, err := query.Locate(s, text, c.viewer())
	switch {
	case err == nil && found.Tag != nil:
		return found.Tag.ID, key, nil
	case err == nil:
		return found.ID, key, nil
	case !errors.Is(err, query.ErrUnknownRevision):
		return id, key, err
	}
	if key, keyErr := c.parseKey(text); keyErr == nil {
		return id, key, nil
	}
	holders, listErr := community.Holders(s)
	key, keyErr := keyByPrefix(lists.Map(holders, func(h community.Holder) objects.Key { return h.Key }), text)
	if listErr != nil || keyErr != nil || !key.IsZero() {
		return id, key, cmp.Or(listErr, keyErr)
	}
	if strings.HasPrefix(text, "k") {
		err = problem.WithHint(err, "a key that has no reps or commits here must be given in full, "+
			"as `fvc key show` prints it")
	}
	return id, key, err
}

type voteJSON struct {
	ID       objects.ID            `json:"id"`
	Kind     string                `json:"kind"`
	Target   string                `json:"target"`
	Amount   int64                 `json:"amount"`
	State    query.State           `json:"state,omitempty"` // of the target
	Welcomed bool                  `json:"welcomed"`
	Balances map[objects.Key]int64 `json:"balances"`

	Burnt int64 `json:"burnt"`
	// The likes that shield the target, before and after.
	ShieldingBefore int64 `json:"shielding_before"`
	Shielding       int64 `json:"shielding"`
}

type voteReport struct {
	voteJSON
	lines, notes []string
	releases     query.Releases
	moved        *workcopy.CheckoutResult
}

func runVote(c *call, kind objects.Kind) error {
	vote := authoring.Vote{Kind: kind, Amount: c.Int64("n")}
	if vote.Amount < 1 || vote.Amount > objects.MaxAmount {
		return c.usage("-n must be from 1 to %d", objects.MaxAmount)
	}
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	if s, err := c.snapshot(); err == nil && authoring.IsFollower(s, author.Key()) {
		return c.leaveFeedback(choose(kind == objects.KindLike, "Likes", "Dislikes"), "")
	}
	if kind == objects.KindLike {
		if err := c.confirmPartialLike(author.Key()); err != nil {
			return err
		}
	}
	var report voteReport
	err = c.update(func(tx *repo.Tx) (err error) {
		if vote.Target, vote.Payee, err = c.voteTarget(tx.Snapshot, c.Args().First()); err != nil {
			return err
		}
		if !vote.Payee.IsZero() {
			vote.Kind = objects.KindVouch
			if kind == objects.KindDislike {
				return c.usage("a dislike names a commit, and %q is a key", c.Args().First())
			}
		}
		return report.cast(tx, author, vote)
	})
	if err != nil {
		return err
	}
	if c.json() {
		err = c.printJSON(report.voteJSON)
	} else {
		c.printf("%s", strings.Join(report.lines, "\n"))
	}
	c.warnOfReleases(report.releases)
	for _, note := range report.notes {
		c.notef("%s", note)
	}
	c.reportMove(report.moved)
	return err
}

func (r *voteReport) cast(tx *repo.Tx, author authoring.Author, vote authoring.Vote) (err error) {
	voted, err := workflow.Vote(tx, author, vote)
	if err != nil {
		return err
	}
	e, before, ledger := voted.Vote, voted.Before, voted.Ledger
	account := ledger.AccountOf(e.Payee)
	*r = voteReport{moved: voted.Moved, releases: voted.Releases, voteJSON: voteJSON{
		ID: e.ID, Kind: e.Kind.String(), Target: e.Payee.String(), Amount: e.Amount, Welcomed: e.Welcomed,
		Balances: map[objects.Key]int64{e.Author: ledger.Balance(e.Author), account: ledger.Balance(account)},
		Burnt:    voted.Burnt, ShieldingBefore: voted.VotesBefore.Shielding, Shielding: voted.VotesAfter.Shielding,
	}}
	payee, deed := who(tx.NameOf(account), account), "Vouched for "+account.Short()
	if before != nil {
		deed = choose(e.Kind == objects.KindLike, "Liked ", "Disliked ") + before.ID.Short()
	}
	r.lines = []string{fmt.Sprintf("%s, for %s. You have %d%s.", deed, count(e.Amount, "rep"), r.Balances[e.Author],
		choose(account == e.Author, "", fmt.Sprintf(", and %s has %d", payee, r.Balances[account])))}
	if tx.Genesis().Mode != objects.ModeOpen { // where votes are free
		r.lines[0] = deed + "."
	} else if account == e.Author && voted.Burnt == 0 && r.Shielding > r.ShieldingBefore {
		r.lines[0] = deed + ", your own, which moves no reps."
	}
	if deposits := len(ledger.Account(e.Payee).Deposits); e.Welcomed && deposits > 0 {
		r.lines[0] += fmt.Sprintf(" %d more %s on deposit.", deposits, choose(deposits == 1, "is", "are"))
	}
	if before != nil {
		if err := r.explainTarget(tx, voted); err != nil {
			return err
		}
	}
	r.notes, err = explainForkNews(tx.Snapshot, voted.News, e.Author)
	return err
}

// explainShield says how many reps of a like were burnt, and how many likes shield its target.
func explainShield(v *workflow.Voted) string {
	before, after := v.VotesBefore.Shielding, v.VotesAfter.Shielding
	line := fmt.Sprintf("Likes that shield it: %d before, %d now.", before, after)
	switch {
	case v.Burnt > 0:
		return fmt.Sprintf("%s You are not trusted, so answering its dislikes burnt %s.", line, count(v.Burnt, "rep"))
	case after > before:
		return line
	case v.Ledger.Trusted(v.Vote.Author):
		return line + " One key's likes shield no more than a full balance."
	}
	return line + " You are not trusted, so yours shield only when they answer a dislike."
}

func (r *voteReport) explainTarget(tx *repo.Tx, voted *workflow.Voted) error {
	before, after, votes := voted.Before, voted.After, voted.VotesAfter
	paysForOwn := before.Author == voted.Vote.Author && before.PaidAt < 0
	if votes.Selective && voted.Vote.Kind == objects.KindLike && !paysForOwn {
		r.lines = append(r.lines, explainShield(voted))
	}
	r.Target, r.State = after.ID.String(), after.State
	line := "It has " + countVotes(votes) + "."
	switch {
	case after.Retracted:
		line += " Its author has retracted it, so it stays hidden: no like can bring it back."
	case votes.Overruled:
		line += " The policy keeps it as it is, whatever the votes: see `fvc policy`."
	case after.State == query.StateBlocked && tx.Genesis().Mode == objects.ModeIdentity:
		line += " It is kept as feedback, and changes no file."
	case after.Hidden && !before.Hidden:
		line += " It is now hidden, and what remained of it is taken back."
	case after.Hidden:
		line += fmt.Sprintf(" It stays hidden, and %s would bring it back.",
			count(votes.LikesToUnhide(), "more like"))
	case before.Hidden:
		line += fmt.Sprintf(" It is no longer hidden, and is %s.", stateInWords(after.State))
	case voted.Vote.Welcomed:
		line += fmt.Sprintf(" It is welcomed, and %s.", stateInWords(after.State))
	case after.State == query.StateBlocked:
		line += " It stays blocked, since its author still has less than 1 rep."
	case after.Dislikes > 0:
		line += fmt.Sprintf(" %s would hide it.", count(votes.DislikesToHide(), "more dislike"))
	}
	r.lines = append(r.lines, line)
	if !before.InBag || tx.Genesis().Mode == objects.ModeIdentity {
		return nil
	}
	blocked, err := tx.BlockedOf(after.Author)
	if err != nil {
		return err
	}
	waiting, err := query.StillWaiting(tx.Snapshot,
		lists.Map(blocked, func(e *history.Entry) objects.ID { return e.ID }))
	if len(waiting) > 0 && waiting[0] != after.ID {
		r.lines = append(r.lines, fmt.Sprintf("%s by the same author, such as %s, still %s for %s.",
			count(len(waiting), "earlier commit"), waiting[0].Short(), choose(len(waiting) == 1, "waits", "wait"),
			choose(tx.UnderRules2(), "an accept or a like", "a like")))
		r.lines = append(r.lines, explainLeftBlocked(tx.Snapshot, waiting)...)
	}
	return err
}
