package query

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/parallel"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// View is a tree of files: main, or some variation on it. It is safe for
// concurrent use.
type View struct {
	*history.Reader
	trial  *history.History // the same history, if the view has one of its own to change
	until  int              // the last position that counts, or -1 for all
	rivals []int            // the commits of main that its fork or branch sets aside
}

// trialView returns a view of a trial history, whole.
func trialView(trial *history.History) *View {
	return &View{Reader: &trial.Reader, trial: trial, until: -1}
}

// Main returns the files that every node with these operations has.
func Main(s *repo.Snapshot) *View { return &View{Reader: s.Reader, until: -1} }

// Open returns what an outlook describes. It also reads objects from extra.
func Open(s *repo.Snapshot, o repo.ViewSpec, extra ...objectio.Source) (*View, error) {
	if o.Equal(repo.ViewSpec{Frontier: s.Frontier()}) {
		return Main(s), nil
	}
	fromBag := objectio.Memory{}
	v := trialView(s.Trial(append(extra, fromBag)...))
	if err := v.trial.Rewind(o.Frontier); err != nil {
		return nil, err
	}
	for _, id := range o.Without {
		if e, err := v.Find(id); e == nil || err != nil {
			return nil, cmp.Or(err, history.ErrUnknown)
		} else if err := v.trial.Hide(e.Position); err != nil {
			return nil, err
		}
	}
	if len(o.Proposals) > 0 {
		bagged, err := s.Bag.Select(o.Proposals)
		if err != nil {
			return nil, err
		}
		for _, p := range bagged {
			maps.Copy(fromBag, p.Content)
		}
	}
	for _, id := range o.Proposals {
		if op, err := v.Operation(id); err != nil {
			return nil, err
		} else if err := v.trial.Preview(op); err != nil {
			return nil, err
		}
	}
	return v, v.goTo(o.Location)
}

func (v *View) goTo(place repo.Location) error {
	if err := v.favour(place); err != nil || place.At.IsZero() {
		return err
	}
	e, err := v.Find(place.At)
	if e == nil {
		return cmp.Or(err, fmt.Errorf("%s is %w", place.At.Short(), history.ErrUnknown))
	}
	if v.until = max(e.Position, e.PaidAt); e.Kind != objects.KindCommit {
		return nil
	}
	verdict, err := v.Tree().Verdict(e.Position)
	v.until = max(v.until, verdict.Turn)
	return err
}

func (v *View) favour(place repo.Location) error {
	if place.Fork.IsZero() && place.Branch == "" {
		return nil
	}
	forks, branches, err := v.Aside()
	if err != nil {
		return err
	}
	var favoured []*history.Entry
	if fork := ForkWith(forks, place.Fork); fork != nil {
		favoured = fork.Commits
	}
	for _, fork := range forks { // The fork's first commit may be left out, for lack of its text.
		if fork.Orphan && fork.Rival.ID == place.Fork {
			favoured = append(slices.Clip(favoured), fork.Commits...)
		}
	}
	if len(favoured) == 0 && !place.At.IsZero() {
		if favoured, err = v.resolvedWith(place.Fork); err != nil {
			return err
		}
	}
	for _, branch := range branches {
		if branch.Name == place.Branch {
			favoured = branch.Commits
		}
	}
	if v.rivals, err = v.trial.Favour(favoured); err != nil || place.Branch == "" || place.Fork.IsZero() {
		return err
	}
	e, err := v.Find(place.Fork) // It wins even over the branch's other commits.
	if e == nil {
		return err
	}
	rivals, err := v.trial.Favour([]*history.Entry{e})
	v.rivals = append(v.rivals, rivals...)
	return err
}

// resolvedWith returns a resolved commit after those that were resolved with it.
func (v *View) resolvedWith(commit objects.ID) (entries []*history.Entry, err error) {
	e, err := v.Find(commit)
	if e == nil || e.Kind != objects.KindCommit {
		return nil, err
	}
	verdict, err := v.Tree().Verdict(e.Position)
	if err != nil || verdict.State != merge.Resolved {
		return nil, err
	}
	resolver, err := v.Entry(verdict.Cause)
	if err != nil {
		return nil, err
	}
	shape, err := v.ShapeOf(resolver.ID)
	if shape == nil {
		return nil, err
	}
	for _, id := range shape.Resolves {
		if other, err := v.Find(id); err != nil {
			return nil, err
		} else if other != nil && other.Kind == objects.KindCommit && other.Position <= e.Position {
			entries = append(entries, other)
		}
		if id == commit { // Those that its fork had resolved come later in the list.
			break
		}
	}
	return entries, nil
}

// File returns a file by its identity. It may not show in this view.
func (v *View) File(id merge.FileID) (*merge.File, error) {
	if v.until >= 0 {
		return v.Tree().FileAt(id, v.until)
	}
	return v.Reader.File(id)
}

// Lookup returns the file at a path, or nil.
func (v *View) Lookup(path string) (*merge.File, error) {
	if v.until >= 0 {
		files, err := v.Files(path)
		if len(files) == 0 || files[0].Path() != path {
			return nil, err
		}
		return files[0], nil
	}
	id, ok, err := v.Tree().Lookup(path)
	if !ok {
		return nil, err
	}
	return v.File(id)
}

// Require is Lookup for a file that must be there.
func (v *View) Require(path string) (*merge.File, error) {
	file, err := v.Lookup(path)
	if file == nil && err == nil {
		err = problem.WithCode(fmt.Errorf("%q: %w", path, fs.ErrNotExist),
			problem.NoSuchFile)
	}
	return file, err
}

// Listed is a file that shows, and is not read yet.
type Listed struct {
	Path string
	ID   merge.FileID
}

// List returns the file at path or the files in that folder, in order of path.
func (v *View) List(path string) (listed []Listed, err error) {
	if v.until < 0 {
		err = v.Tree().Walk(path, func(found string, id merge.FileID) {
			if Within(found, path) {
				listed = append(listed, Listed{found, id})
			}
		})
		return listed, err
	}
	ids, err := v.Tree().Claimants(path)
	if err != nil {
		return nil, err
	}
	listed = make([]Listed, len(ids))
	err = parallel.Each(len(ids), func(i int) error {
		file, err := v.File(ids[i])
		if err == nil {
			listed[i] = Listed{file.Path(), ids[i]}
		}
		return err
	})
	listed = slices.DeleteFunc(listed, func(l Listed) bool { return l.Path == "" || !Within(l.Path, path) })
	slices.SortFunc(listed, func(a, b Listed) int { return strings.Compare(a.Path, b.Path) })
	return listed, err
}

// Files is List with the files read.
func (v *View) Files(path string) ([]*merge.File, error) {
	listed, err := v.List(path)
	files := make([]*merge.File, len(listed))
	for i := 0; i < len(listed) && err == nil; i++ {
		files[i], err = v.File(listed[i].ID)
	}
	if err != nil {
		return nil, err
	}
	return files, nil
}

// ChangedSince returns the files of main that may differ from what they were at
// an earlier outlook on it. ok is false if the history has not simply grown.
func ChangedSince(s *repo.Snapshot, earlier repo.ViewSpec) (ids []merge.FileID, ok bool, err error) {
	then, err := Open(s, earlier)
	if errors.Is(err, history.ErrUnknown) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return then.Changed(), true, nil
}
