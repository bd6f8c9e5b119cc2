package main

import (
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// mostForksShown bounds the forks that a command explains in passing.
const mostForksShown = 5

func hasAuthor(s *repo.Snapshot, fork *history.Fork, key objects.Key) bool {
	return slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return s.IsBy(e, key) })
}

// nameCommit returns a commit's id, subject and author.
func nameCommit(s *repo.Snapshot, d *query.Description, viewer objects.Key) string {
	by := choose(s.IsBy(d.Entry, viewer), "you", authorOf(d))
	return fmt.Sprintf("%s \"%s\" by %s", d.ID.Short(), subject(d), by)
}

// explainLoss returns a fork's first commit, and the end of a sentence that says
// what goes with it and why it is aside.
func explainLoss(
	s *repo.Snapshot, fork *history.Fork, viewer objects.Key,
) (loser *query.Description, why string, err error) {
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
		why = fmt.Sprintf("%s: it conflicts with %s, which comes first.", why, nameCommit(s, rival, viewer))
		neighbouring, err := conflicts.NeighbouringFiles(query.Main(s), fork)
		if len(neighbouring) > 0 {
			why += "\n  They change " + explainNeighbours(neighbouring, usertext.Line) + "."
		}
		return loser, why, err
	}
	state := choose(rival.State == query.StateApplied || rival.State == query.StateConflict, "set aside",
		string(rival.State))
	// Every draft is pending, so that would not say why this one is out of its branch's files.
	if rival.State == query.StatePending && rival.Branch != "" && rival.Branch == loser.Branch &&
		!merge.IsLine(rival.Branch) {
		state = "set aside or settled on the branch"
	}
	return loser, fmt.Sprintf("%s: it builds on %s, which is %s.", why, nameCommit(s, rival, viewer), state), nil
}

// explainNeighbours ends a sentence about two commits that conflict in files that are merged carefully.
func explainNeighbours(paths []string, shown func(string) string) string {
	return fmt.Sprintf("neighbouring lines of %s, where the conflict policy is careful", firstFew(paths, shown))
}

// explainFork says which commit was set aside, why, and what to do.
func explainFork(s *repo.Snapshot, fork *history.Fork, viewer objects.Key) (string, error) {
	loser, why, err := explainLoss(s, fork, viewer)
	if err != nil {
		return "", err
	}
	rivalries, err := conflicts.RivalriesOf(s, fork)
	if err != nil {
		return "", err
	}
	against, err := explainRivalries(s, fork.ID(), rivalries, viewer)
	return fmt.Sprintf("Commit %s is set aside as a fork%s\n  Nothing is lost: `fvc resolve %s` brings it in, "+
		"and `fvc switch %[3]s` shows it.",
		nameCommit(s, loser, viewer), why+against, loser.ID.Short()), err
}

// explainForkNews says what a command has set aside.
func explainForkNews(s *repo.Snapshot, news conflicts.ForkNews, viewer objects.Key) (notes []string, err error) {
	for _, fork := range news.Forks[:min(mostForksShown, len(news.Forks))] {
		note, err := explainFork(s, fork, viewer)
		if err != nil {
			return nil, err
		}
		notes = append(notes, note)
	}
	if more := len(news.Forks) - len(notes); more > 0 {
		notes = append(notes, fmt.Sprintf("`fvc forks` lists %d more.", more))
	}
	notes = append(notes, explainLineNames(news.Displaced)...)
	notes = append(notes, explainTakenTags(news.TakenTags)...)
	collisions, err := explainCollisions(s, news.Collisions, viewer)
	return append(notes, collisions...), err
}
