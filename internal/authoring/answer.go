package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// AnswerHeader returns the header of an endorsement or a rejection by key, without its time, replica and
// sequence number. It refuses an answer that would not count, and an endorsement that would be evidence
// against key.
func AnswerHeader(s *repo.Snapshot, key objects.Key, kind objects.Kind, target objects.ID) (objects.Header, error) {
	h := objects.Header{Kind: kind, Author: key, Target: target, Parents: Parents(s)}
	account, err := signingAccount(s, key)
	if err != nil {
		return h, err
	}
	d, err := query.Describe(s, target)
	if err != nil {
		return h, err
	}
	if !community.AwaitsEndorsement(d) {
		return h, problem.WithCode(fmt.Errorf("%s waits for no endorsement: it is %s", target.Short(), d.State),
			problem.NotUnderReview)
	}
	answers, err := s.Answers(d.Position)
	if err != nil {
		return h, err
	}
	answered := slices.ContainsFunc(answers, func(a *history.Entry) bool { return a.Author == account })
	if answered || d.Kind == objects.KindPolicy && d.Author == account {
		return h, problem.WithHint(fmt.Errorf("you have answered %s already", target.Short()),
			"only a key's first answer counts")
	}
	if asked, err := community.Asked(s, d); err != nil {
		return h, err
	} else if !slices.Contains(asked, account) {
		return h, problem.WithCode(fmt.Errorf("%s has no say on %s", key.Short(), target.Short()), problem.NoSay)
	}
	switch {
	case kind != objects.KindEndorse:
	case d.Kind == objects.KindPolicy:
		err = community.CheckMotion(s, d)
	case d.Kind == objects.KindCommit:
		err = checkEndorsement(s, d.Entry, account)
	}
	if err != nil {
		return h, err
	}
	return h, requireAffordable(s, &reputation.Op{Kind: kind, Author: key, Target: target})
}

// errCollides reports a commit that an honest key cannot endorse.
var errCollides = errors.New("it conflicts with")

// checkEndorsement returns an error if account must not endorse commit: the policy cannot be read, the
// deadline has passed, or the commit conflicts with the present files or with another that account has
// endorsed.
func checkEndorsement(s *repo.Snapshot, commit *history.Entry, account objects.Key) error {
	if err := s.RequireUnsealed(); errors.Is(err, history.ErrSealed) { // It could not see a conflict.
		return err
	}
	if err := community.PolicyFault(s); err != nil { // Without the rules, one endorsement would count as a quorum.
		return err
	}
	clock, err := s.Clock()
	clock = max(clock, s.Repo.Now())
	if err != nil {
		return err
	}
	if !commit.Review.Open(clock) {
		return problem.WithHint(fmt.Errorf("the deadline of %s has passed", commit.ID.Short()),
			"its author can commit the change again")
	}
	if rival, err := s.Rival(commit, nil); err != nil {
		return err
	} else if rival != nil {
		return problem.WithHint(
			fmt.Errorf("%s cannot be endorsed: %w the present files, because of %s", commit.ID.Short(), errCollides,
				rival.ID.Short()),
			"if that one is pending, it must pass first; otherwise reject this one, so that its author redoes it")
	}
	other, err := s.Contradicted(commit, account, clock)
	if other != nil && err == nil {
		err = problem.WithHint(
			fmt.Errorf("%s cannot be endorsed: %w %s, which you have endorsed", commit.ID.Short(), errCollides,
				other.ID.Short()),
			"endorsing both would be evidence against you; wait until that one is dropped")
	}
	return err
}

// Answer endorses or rejects a pending commit or an open motion.
func Answer(tx *repo.Tx, signer objects.Signer, kind objects.Kind, target objects.ID) (*history.Entry, error) {
	h, err := AnswerHeader(tx.Snapshot, signer.Key(), kind, target)
	if err != nil {
		return nil, err
	}
	return submit(tx, h, signer, false)
}
