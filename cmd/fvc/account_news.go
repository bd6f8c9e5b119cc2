package main

import (
	"fmt"

	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// accountNotes tells the user that their key has been retired, and which commits have no effect because a
// retired key of theirs signed them.
func accountNotes(s *repo.Snapshot, key objects.Key) (notes []string, err error) {
	if !s.UnderRules2() || key.IsZero() {
		return nil, nil
	}
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	if ledger.Retired(key) {
		notes = append(notes, fmt.Sprintf("Your key %s no longer signs for its account: %s does.\n"+
			"  If that one is not yours, ask the council for `fvc policy replace-key`.",
			key.Short(), ledger.Signer(key).Short()))
	}
	stranded, err := community.Stranded(s, key)
	if len(stranded) > 0 {
		notes = append(notes, fmt.Sprintf("%s by a former key of yours can never apply: %s.\n"+
			"  `fvc show %s` shows the changes, to commit again with your present key.",
			count(len(stranded), "commit"), shortIDs(stranded), stranded[0].Short()))
	}
	return notes, err
}

// councilNotes tells a council that could decide by a majority that it needs everyone.
func councilNotes(s *repo.Snapshot) ([]string, error) {
	inForce, _, err := community.CurrentPolicy(s)
	if err != nil || !s.UnderRules2() {
		return nil, err
	}
	council := inForce.Council
	if council.Need < len(council.Keys) || council.Need == community.Majority(council) {
		return nil, nil
	}
	return []string{fmt.Sprintf("The council needs all %d of its members, so one lost key would freeze it: "+
		"`fvc policy council` moves to a majority.", council.Need)}, nil
}
