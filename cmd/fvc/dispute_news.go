package main

import (
	"fmt"

	"fvc/internal/lib/patch"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/objects"
)

// explainDisputes says which resolutions get in each other's way, and how to go back.
func explainDisputes(s *repo.Snapshot, disputes []conflicts.Dispute, viewer objects.Key) (notes []string, err error) {
	for _, d := range disputes[:min(mostForksShown, len(disputes))] {
		note, err := explainDispute(s, d, viewer)
		if err != nil {
			return nil, err
		}
		notes = append(notes, note)
	}
	if more := len(disputes) - len(notes); more > 0 {
		notes = append(notes, fmt.Sprintf("That leaves out %s: see `fvc forks`.", count(more, "more such pair")))
	}
	return notes, nil
}

func explainDispute(s *repo.Snapshot, d conflicts.Dispute, viewer objects.Key) (string, error) {
	var names [2]string
	var inForks []objects.ID
	for i, id := range d.Resolutions {
		resolution, err := query.Describe(s, id)
		if err != nil {
			return "", err
		}
		names[i] = nameCommit(s, resolution, viewer)
		if resolution.State == query.StateConflict {
			inForks = append(inForks, id)
		}
	}
	if d.Kind == conflicts.DeletionStands {
		return fmt.Sprintf("The hidden deletion of %s in %s stands after all, because %s has given the path "+
			"to another file.\n  It takes along the edits made since.\n"+
			"  Nothing is lost: `fvc resolve %s` brings them back, and a commit then ends this notice.",
			firstFew(d.Paths, patch.QuotePath), d.Undo.Short(), names[1], d.Undo.Short()), nil
	}
	fork, undo, kept := d.Commits[0].Short(), d.Undo.Short(), d.Kept().Short()
	news := fmt.Sprintf("Fork %s was resolved twice, in different ways: by %s, and by %s.\n"+
		"  Both count, so a change may show twice, or show although one of them left it out.", fork, names[0], names[1])
	if d.Kind == conflicts.ResolvedMutually {
		news = fmt.Sprintf("Each side of a conflict has resolved the other: %s, and %s.\n"+
			"  Both count, so the files lack both sides: %s.", names[0], names[1], shortIDs(d.Commits))
	}
	var wayBack string
	switch d.WayBack {
	case conflicts.ByRevert:
		wayBack = fmt.Sprintf("`fvc revert %s` leaves only what %s chose", undo, kept)
	case conflicts.ByDislike:
		wayBack = fmt.Sprintf("`fvc dislike %s -n %d` leaves only what %s chose", undo, d.Dislikes, kept)
	case conflicts.ByResolve:
		wayBack = fmt.Sprintf("`fvc resolve %s` brings in what %s lacks", undo, kept)
	}
	news += fmt.Sprintf("\n  Nothing is lost: %s.\n"+
		"  To accept the files as they are, or as you edit them, run `fvc resolve %s` and commit.", wayBack, fork)
	if len(inForks) > 0 {
		several := len(inForks) > 1
		news += fmt.Sprintf("\n  That also closes the %s of %s, without %s changes.",
			choose(several, "forks", "fork"), shortIDs(inForks), choose(several, "their", "its"))
	}
	return news, nil
}

// announceDisputes names the open disputes. Every pull does so, because they do not show as forks.
func (c *call) announceDisputes(disputes []conflicts.Dispute) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	notes, err := explainDisputes(s, disputes, c.viewer())
	for _, note := range notes {
		c.notef("%s", note)
	}
	return err
}
