package main

import (
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// mostForksShown bounds the forks that a command explains in passing.
const mostForksShown = 5

func hasAuthor(fork *history.Fork, key objects.Key) bool {
	return slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return e.Author == key })
}

// nameCommit returns a commit's id, subject and author.
func nameCommit(d *query.Description, viewer objects.Key) string {
	return fmt.Sprintf("%s \"%s\" by %s", d.ID.Short(), subject(d), choose(d.Author == viewer, "you", authorOf(d)))
}

// explainLoss returns a fork's first commit, and the end of a sentence that says
// what goes with it and why it is aside.
func explainLoss(s *repo.Snapshot, fork *history.Fork, viewer objects.Key) (loser *query.Description, why string, err error) {
	if loser, err = query.Describe(s, fork.ID()); err != nil {
		return nil, "", err
	}
	rival, err := query.Describe(s, fork.Rival.ID)
	if err != nil {
		return nil, "", err
	}
	if len(fork.Commits) > 1 {
		why = fmt.Sprintf(", with %s that cannot apply without it", count(len(fork.Commits)-1, "commit"))
	}
	if !fork.Orphan {
		return loser, fmt.Sprintf("%s: it conflicts with %s, which comes first.", why, nameCommit(rival, viewer)), nil
	}
	state := choose(rival.State == query.StateApplied || rival.State == query.StateConflict, "set aside", string(rival.State))
	return loser, fmt.Sprintf("%s: it builds on %s, which is %s.", why, nameCommit(rival, viewer), state), nil
}

// explainFork says which commit was set aside, why, and what to do.
func explainFork(s *repo.Snapshot, fork *history.Fork, viewer objects.Key) (string, error) {
	loser, why, err := explainLoss(s, fork, viewer)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Commit %s is set aside as a fork%s\n  Nothing is lost: `fvc resolve %s` brings it in, and `fvc switch %[3]s` shows it.",
		nameCommit(loser, viewer), why, loser.ID.Short()), nil
}

// forkWatch notices the commits that a change of history sets aside.
type forkWatch map[setAside]bool

// setAside is a commit in a fork of main, or one that some other view leaves out.
type setAside struct {
	commit objects.ID
	clash  bool
	branch string
}

func watchForks(s *repo.Snapshot, viewer objects.Key) (forkWatch, error) {
	forks, _, err := s.Aside()
	if err != nil {
		return nil, err
	}
	known := forkWatch{}
	for _, fork := range forks {
		for _, e := range fork.Commits {
			known[setAside{commit: e.ID}] = true
		}
	}
	clashes, err := query.CollisionsFor(s, viewer)
	for _, c := range clashes {
		ids := c.Displaced
		for _, fork := range c.Forks {
			ids = append(ids, commitsOf(fork)...)
		}
		for _, id := range ids {
			known[setAside{id, true, c.Branch}] = true
		}
	}
	return known, err
}

func commitsOf(fork *history.Fork) []objects.ID {
	return lists.Map(fork.Commits, func(e *history.Entry) objects.ID { return e.ID })
}

// news explains the forks that have opened or grown since the watch began.
func (known forkWatch) news(s *repo.Snapshot, viewer objects.Key) (opened []objects.ID, notes []string, err error) {
	forks, _, err := s.Aside()
	if err != nil {
		return nil, nil, err
	}
	for _, fork := range forks {
		if !slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return !known[setAside{commit: e.ID}] }) {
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
	clashes, err := query.CollisionsFor(s, viewer)
	if err != nil {
		return nil, nil, err
	}
	more, err := known.explainClashes(s, clashes, viewer)
	return opened, append(notes, more...), err
}

func (c *call) watchForks() (forkWatch, error) {
	s, err := c.snapshot()
	if err != nil {
		return nil, err
	}
	return watchForks(s, c.viewer())
}

// explainUntaken names the collisions that a resolving commit leaves as main has
// them. One without markers is easily overlooked.
func explainUntaken(r *repo.Resolution, changes []workcopy.Change) []string {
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
