package conflicts

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// takenFile is a file that came back when its deletion was hidden, was edited, and then had to make way
// for another file at its path.
type takenFile struct {
	last query.Version // as it was until then
	at   int           // the position at which it went
}

// standingDeletions returns a dispute for each hidden commit whose deletions have taken later edits along.
func standingDeletions(s *repo.Snapshot) (disputes []Dispute, err error) {
	hidden, err := s.HiddenEntries()
	if err != nil {
		return nil, err
	}
	for _, e := range hidden {
		taken, err := takenBy(query.Main(s), e)
		if err != nil {
			return nil, err
		} else if len(taken) == 0 {
			continue
		}
		cause, err := s.Entry(taken[0].at)
		if err != nil {
			return nil, err
		}
		disputes = append(disputes, Dispute{
			Kind: DeletionStands, Resolutions: [2]objects.ID{e.ID, cause.ID}, Commits: []objects.ID{e.ID},
			Undo: e.ID, WayBack: ByResolve, Paths: lists.Map(taken, func(f takenFile) string { return f.last.Path }),
		})
	}
	return disputes, nil
}

// filesTakenBy returns the changes that bring back the files that a hidden commit has taken.
func filesTakenBy(s *repo.Snapshot, commit objects.ID, ours *query.View) ([]Contested, error) {
	e, err := s.RequireEntry(commit)
	if err != nil {
		return nil, err
	}
	main, _, err := readableMain(s)
	if err != nil {
		return nil, err
	}
	taken, err := takenBy(main, e)
	if err != nil {
		return nil, err
	}
	return pairWithOurs(ours, lists.Map(taken, func(f takenFile) query.Delta { return query.Delta{New: f.last} }))
}

// takenBy returns the files that a hidden commit has taken, and that no resolution of it has dealt with since.
func takenBy(v *query.View, hidden *history.Entry) (taken []takenFile, err error) {
	if hidden.Kind != objects.KindCommit {
		return nil, nil
	}
	shape, err := v.ShapeOf(hidden.ID)
	if err != nil || shape == nil {
		return nil, err
	}
	for _, change := range shape.Changes {
		file, err := takenAfter(v, change.File(), hidden.Position)
		if err != nil {
			return nil, err
		} else if file.last.Exists() {
			taken = append(taken, file)
		}
	}
	if len(taken) == 0 {
		return nil, nil
	}
	resolutions, err := v.Tree().Resolutions()
	for _, r := range resolutions {
		if slices.Contains(r.Resolves, hidden.Position) {
			taken = slices.DeleteFunc(taken, func(f takenFile) bool { return f.at < r.Commit })
		}
	}
	return taken, err
}

// takenAfter returns the zero takenFile unless the commit at a position deletes a file, a later commit
// changes it, and it is gone although no applied commit deletes it.
func takenAfter(v *query.View, id merge.FileID, deleter int) (takenFile, error) {
	revisions, err := v.Tree().Revisions(id)
	if err != nil {
		return takenFile{}, err
	}
	there := -1
	for _, r := range revisions {
		if r.Applied && r.Commit > deleter {
			verdict, err := v.Tree().Verdict(r.Commit)
			if err != nil {
				return takenFile{}, err
			}
			there = max(there, verdict.Turn)
		}
	}
	if there < 0 {
		return takenFile{}, nil
	}
	versionAt := func(position int) (query.Version, error) {
		version, _, err := query.VersionByID(&query.View{Reader: v.Reader, Last: position}, id)
		return version, err
	}
	gone := v.Len() - 1
	if now, err := versionAt(gone); err != nil || now.Exists() {
		return takenFile{}, err
	}
	last, err := versionAt(there)
	if err != nil || !last.Exists() {
		return takenFile{}, err
	}
	if _, after, err := v.Tree().Effect(id, deleter, v.IsUnreadable); err != nil || after.Path() != "" {
		return takenFile{}, err
	}
	for gone-there > 1 {
		middle := (there + gone) / 2
		if version, err := versionAt(middle); err != nil {
			return takenFile{}, err
		} else if version.Exists() {
			there = middle
		} else {
			gone = middle
		}
	}
	return takenFile{last, gone}, nil
}
