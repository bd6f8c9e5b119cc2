package community

import (
	"cmp"
	"errors"
	"slices"

	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// TrustReason says why an account is trusted.
type TrustReason string

// The reasons for trust. An account that has several is given the first.
const (
	TrustOnCouncil TrustReason = "council"            // it is on the council of an open repository
	TrustAsMember  TrustReason = "member"             // it is a member, in any other mode
	TrustByCouncil TrustReason = "trusted-by-council" // a council member trusts it
	TrustByOthers  TrustReason = "trusted-by-others"  // reputation.TrustQuorum trusted accounts do
	NoTrust        TrustReason = ""
)

// ReasonForTrust returns why an account is trusted, or NoTrust.
func ReasonForTrust(t reputation.Trust) TrustReason {
	switch {
	case !t.Trusted:
		return NoTrust
	case t.Member:
		return TrustAsMember
	case t.Council:
		return TrustOnCouncil
	case len(t.ByCouncil) > 0:
		return TrustByCouncil
	}
	return TrustByOthers
}

// UsesCredits reports whether credits and shielding apply, as they do in an open repository under rules 2.
func UsesCredits(s *repo.Snapshot) bool {
	return s.UnderRules2() && s.Genesis().Mode == objects.ModeOpen
}

// TrustedAccounts lists the trusted accounts, those nearest to the council first. It fails under rules 1.
func TrustedAccounts(s *repo.Snapshot) ([]reputation.Trust, error) {
	if !s.UnderRules2() {
		return nil, problem.WithCode(errors.New("trust needs rules 2"), problem.NeedsRules2)
	}
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	order := []TrustReason{TrustOnCouncil, TrustAsMember, TrustByCouncil, TrustByOthers}
	trusted := lists.Map(ledger.TrustedAccounts(), ledger.Trust)
	slices.SortStableFunc(trusted, func(a, b reputation.Trust) int {
		return cmp.Compare(slices.Index(order, ReasonForTrust(a)), slices.Index(order, ReasonForTrust(b)))
	})
	return trusted, nil
}

// KnownKeys returns the keys that a user can have seen here: those with reps, commits, proposals or trust.
func KnownKeys(s *repo.Snapshot) ([]objects.Key, error) {
	holders, err := Holders(s)
	if err != nil {
		return nil, err
	}
	keys := lists.Map(holders, func(h Holder) objects.Key { return h.Key })
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	for _, key := range ledger.TrustedAccounts() {
		keys = append(append(keys, key), ledger.Trust(key).Gives...)
	}
	waiting, err := s.Bag.All()
	for _, p := range waiting {
		keys = append(keys, p.Author)
	}
	return policy.SortKeys(keys), err
}
