package main

import (
	"fmt"

	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/objects"
)

// explainRivalries says, in indented lines that each start with a line break, which resolutions on main
// those in a fork are set against.
func explainRivalries(
	s *repo.Snapshot, fork objects.ID, rivalries []conflicts.Rivalry, viewer objects.Key,
) (text string, err error) {
	for _, r := range rivalries[:min(mostForksShown, len(rivalries))] {
		stands, err := query.Describe(s, r.Stands)
		if err != nil {
			return "", err
		}
		what := "Fork " + r.About.Short() + " was resolved twice"
		if r.Kind == conflicts.ResolvedMutually {
			what = "Each side of a conflict has resolved the other"
		}
		text += fmt.Sprintf("\n  %s: %s stands, and %s does not.", what, nameCommit(s, stands, viewer), r.Lost.Short())
	}
	if text != "" {
		text += fmt.Sprintf("\n  `fvc diff %s` shows one against the other.", fork.Short())
	}
	return text, nil
}
