package community

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// ReplaceKey makes p give old's account the signer next. Naming the key that signs for it already takes
// such a replacement out of p.
func (p *Policy) ReplaceKey(s *repo.Snapshot, old, next objects.Key) error {
	if !s.UnderRules2() {
		return problem.WithCode(errors.New("replacing a key needs rules 2"), problem.NeedsRules2)
	}
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	holders, err := Holders(s)
	if err != nil {
		return err
	}
	account := ledger.AccountOf(old)
	isAccount := func(h Holder) bool { return h.Key == account }
	if !slices.Contains(p.Keys(), account) && !slices.ContainsFunc(holders, isAccount) && !ledger.Trusted(account) {
		return problem.WithCode(fmt.Errorf("%s has no part in this repository", old.Short()), problem.UnknownAccount)
	}
	p.Replace = slices.DeleteFunc(p.Replace, func(r objects.Replacement) bool { return r.Account == account })
	if next != ledger.Signer(account) {
		p.Replace = append(p.Replace, objects.Replacement{Account: account, Signer: next})
		slices.SortFunc(p.Replace, func(a, b objects.Replacement) int { return a.Account.Compare(b.Account) })
	}
	return nil
}

// CheckReplacements returns an error if the ledger would refuse or skip one of a motion's replacements now.
func CheckReplacements(s *repo.Snapshot, motion *objects.Policy) error {
	if len(motion.Replace) == 0 {
		return nil
	}
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	inForce, err := PolicyAt(s, ledger.Policy())
	if err != nil {
		return err
	}
	// The answer is the same for everyone who may move.
	mover := ledger.Signer(inForce.Council.Keys[0])
	for _, r := range motion.Replace {
		alone := *motion
		alone.Replace = []objects.Replacement{r}
		obstacle := ledger.WhyUnpaid(&reputation.Op{
			Kind: objects.KindPolicy, Format: objects.Format2, Author: mover, Target: inForce.ID, Policy: &alone,
		})
		if obstacle == reputation.KeyHasSigned || obstacle == reputation.KeyInPolicy {
			return problem.WithCode(
				fmt.Errorf("%s cannot replace the key of %s: %s", r.Signer.Short(), r.Account.Short(), obstacle),
				problem.ReplacementNeedsFreshKey, r.Account)
		}
	}
	return nil
}
