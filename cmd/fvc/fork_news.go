package main

import (
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/patch"
	"fvc/internal/repo"
	"fvc/objects"
)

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
		followers = fmt.Sprintf(", with %s that cannot apply without it", count(len(fork.Commits)-1, "commit"))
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
				"  Nothing is lost: `fvc restore --source %[1]s PATH` takes its version of a file, and once it is paid for it is a fork to resolve.", fork.ID().Short(), fork.Rival.ID.Short()))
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

func (c *call) watchForks() (forkWatch, error) {
	s, err := c.snapshot()
	if err != nil {
		return nil, err
	}
	return watchForks(s)
}

// explainUntaken names the collisions that a resolving commit leaves as main has
// them. One without markers is easily overlooked.
func explainUntaken(r *repo.Resolution, changes []repo.Change) []string {
	if r == nil {
		return nil
	}
	changed := map[string]bool{}
	for _, change := range changes {
		changed[change.From], changed[change.Path] = true, true
	}
	untaken := slices.DeleteFunc(slices.Clone(r.Conflicts), func(path string) bool { return changed[path] })
	if len(untaken) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Kept main's side of %s, and nothing of the fork's. `fvc show %s` still shows that.",
		firstFew(untaken, patch.QuotePath), r.Commits[0].Short())}
}
