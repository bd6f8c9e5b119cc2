package gitbridge

import (
	"context"
	"slices"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// step is a commit on top of an exported one. A tag or a release line shares main's git commits for as long
// as it takes the same steps.
type step struct {
	parent gitrepo.ID
	commit objects.ID
}

// exportRefs writes each release line as a branch, and each tag with exactly the files that it names.
func (e *exporter) exportRefs(ctx context.Context, s *repo.Snapshot) error {
	if err := e.noteMain(s); err != nil {
		return err
	}
	lines, err := query.Lines(s)
	if err != nil {
		return err
	}
	for _, line := range slices.DeleteFunc(lines, func(l *query.Line) bool { return !l.IsShared() }) {
		spec, err := query.Present(s, line.Location(), objects.Key{})
		if err != nil {
			return err
		}
		if tip, err := e.exportView(ctx, s, spec); err != nil {
			return err
		} else if !tip.IsZero() {
			e.writer.SetBranch(line.Label, tip)
		}
	}
	tags, err := query.Tags(s)
	if err != nil {
		return err
	}
	asOnMain, err := query.TagsAsOnMain(s, tags)
	if err != nil {
		return err
	}
	for _, tag := range slices.Backward(tags) {
		tip, err := e.exportTag(ctx, s, tag, asOnMain[tag.ID])
		if err == nil && !tip.IsZero() {
			err = e.writer.SetTag(tag.Name, tip, noteOf(tag.Entry, tag.Note))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// exportTag returns the commit that has a tag's files, and writes it if need be.
func (e *exporter) exportTag(ctx context.Context, s *repo.Snapshot, tag *query.Tag, asOnMain bool) (gitrepo.ID, error) {
	if asOnMain {
		turn, err := query.Main(s).TurnOf(tag.TargetID)
		if state := e.mainAt[turn]; state.commit == tag.TargetID || err != nil {
			return state.id, err
		}
	}
	spec, err := query.TagSpec(s, tag)
	if err != nil {
		return gitrepo.ID{}, err
	}
	return e.exportView(ctx, s, spec)
}

// exportedCommit is a commit, and its id in git.
type exportedCommit struct {
	commit objects.ID
	id     gitrepo.ID
}

// noteMain records the last commit of each of main's turns. It must be called when only main is written.
func (e *exporter) noteMain(s *repo.Snapshot) error {
	next := map[gitrepo.ID]exportedCommit{}
	for from, id := range e.written {
		next[from.parent] = exportedCommit{from.commit, id}
	}
	e.mainAt = map[int]exportedCommit{}
	for c, more := next[gitrepo.ID{}]; more; c, more = next[c.id] {
		turn, err := query.Main(s).TurnOf(c.commit)
		if err != nil {
			return err
		}
		e.mainAt[turn] = c
	}
	return nil
}

// exportView writes the commits of a view that are not written yet, and returns the last. That is zero if
// the view has none.
func (e *exporter) exportView(ctx context.Context, s *repo.Snapshot, spec repo.ViewSpec) (tip gitrepo.ID, err error) {
	view, err := query.Open(s, spec)
	if err != nil {
		return tip, err
	}
	var landings []query.Landing
	err = view.Landings(func(l query.Landing) bool {
		landings = append(landings, l)
		return true
	})
	if err != nil || len(landings) == 0 {
		return tip, err
	}
	slices.Reverse(landings)
	for i, l := range landings {
		start, beforeLast := tip, tip
		for _, commit := range l.Commits {
			next, written := e.written[step{tip, commit.ID}]
			if !written {
				return e.replayFrom(ctx, view, landings[i:], start)
			}
			beforeLast, tip = tip, next
		}
		if i == len(landings)-1 { // It gets the same id again, unless the same commits have had another effect.
			if err := e.moveTo(view); err != nil {
				return tip, err
			}
			return e.add(beforeLast, l.Commits[len(l.Commits)-1], nil)
		}
	}
	return tip, nil
}

// replayFrom writes the last landings of a view on top of parent, and returns the last commit.
func (e *exporter) replayFrom(
	ctx context.Context, view *query.View, landings []query.Landing, parent gitrepo.ID,
) (gitrepo.ID, error) {
	var commits []int
	for _, l := range landings {
		for _, commit := range l.Commits {
			commits = append(commits, commit.Position)
		}
	}
	replay, err := view.Tree().Replay(commits)
	if err != nil {
		return parent, err
	}
	replay.SkipTo(landings[0].Turn)
	if err := e.moveTo(view.Until(landings[0].Turn - 1)); err != nil {
		return parent, err
	}
	e.view = view
	return e.replay(ctx, replay, parent, nil)
}

// moveTo has the next commit start from the files of a view.
func (e *exporter) moveTo(view *query.View) error {
	deltas, err := query.Compare(e.view, view)
	if err != nil {
		return err
	}
	e.view = view
	for _, d := range deltas {
		if d.Old.Exists() {
			e.moves = append(e.moves, gitrepo.Change{Path: d.Old.Path})
		}
	}
	for _, d := range deltas {
		e.paths[d.FileID()] = d.New.Path
		if !d.New.Exists() {
			continue
		}
		file, err := d.New.File()
		if err != nil {
			return err
		}
		e.moves = append(e.moves, gitrepo.Change{Path: d.New.Path, New: contentOf(view, file)})
	}
	return nil
}
