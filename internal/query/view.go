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
	Editable  *history.History // the same history, if the view has one of its own to change
	Last      int              // the last position that counts, or -1 for all
	Displaced []int            // the commits of main that its fork or branch sets aside

	private map[objects.ID]bool // its commits that are on a private branch

	proposed map[objects.ID]bool // the commits of the proposed branch that it shows, which a log lists
	settling []objects.ID        // see repo.ViewSpec
}

// EditableView returns a view of a trial history, whole.
func EditableView(trial *history.History) *View {
	return &View{Reader: &trial.Reader, Editable: trial, Last: -1}
}

// Main returns the files that every node with these operations has.
func Main(s *repo.Snapshot) *View { return &View{Reader: s.Reader, Last: -1} }

// Open returns the view that spec describes. The view also reads objects from extra.
func Open(s *repo.Snapshot, spec repo.ViewSpec, extra ...objectio.Source) (*View, error) {
	if spec.Equal(repo.ViewSpec{Frontier: s.Frontier()}) {
		return Main(s), nil
	}
	if IsLine(s, spec.Branch) {
		return openLine(s, spec, extra)
	}
	fromBag := objectio.Memory{}
	v := EditableView(s.Trial(append(extra, fromBag)...))
	if err := v.Editable.Rewind(spec.Frontier); err != nil {
		return nil, err
	}
	if isRecord(spec) {
		if err := v.Editable.KeepLosersAside(spec.Without); err != nil {
			return nil, err
		}
	}
	for _, id := range spec.Without {
		if e, err := v.Find(id); e == nil || err != nil {
			return nil, cmp.Or(err, history.ErrUnknown)
		} else if err := v.Editable.Hide(e.Position); err != nil {
			return nil, err
		}
	}
	if err := withholdHidden(s, v.Editable, spec.Without); err != nil {
		return nil, err
	}
	if len(spec.Proposals) > 0 {
		bagged, bagErr := s.Bag.Select(spec.Proposals)
		private, err := s.Unpublished.Select(spec.Proposals)
		if err = cmp.Or(bagErr, err); err != nil {
			return nil, err
		}
		v.private = map[objects.ID]bool{}
		for _, p := range private {
			v.private[p.ID] = true
		}
		for _, p := range slices.Concat(bagged, private) {
			maps.Copy(fromBag, p.Content)
		}
	}
	for _, id := range spec.Proposals {
		if op, err := v.Operation(id); err != nil {
			return nil, err
		} else if err := v.Editable.Preview(op); err != nil {
			return nil, err
		}
	}
	v.settling = spec.Settling
	if !spec.Proposer.IsZero() {
		return v, v.showProposed(spec)
	}
	return v, v.GoTo(spec.Location)
}

// isRecord reports whether spec names a state that main or a release line has had, as a tag does. To leave
// a commit out of that lets nothing else in.
func isRecord(spec repo.ViewSpec) bool {
	return !spec.At.IsZero() && spec.Fork.IsZero() && (spec.Branch == "" || merge.IsLine(spec.Branch))
}

// GoTo changes v to show the fork, branch and point in the order that location names.
func (v *View) GoTo(location repo.Location) error {
	if err := v.favour(location); err != nil || location.At.IsZero() {
		return err
	}
	e, err := v.Find(location.At)
	if e == nil {
		return cmp.Or(err, fmt.Errorf("%s is %w", location.At.Short(), history.ErrUnknown))
	}
	v.Last = max(e.Position, e.PaidAt)
	if e.Kind != objects.KindCommit {
		return nil
	}
	verdict, err := v.Tree().Verdict(e.Position)
	v.Last = max(v.Last, verdict.Turn)
	return err
}

// favour changes v so that the commits of location's fork or branch win their conflicts.
func (v *View) favour(location repo.Location) error {
	if location.Fork.IsZero() && location.Branch == "" {
		return nil
	}
	forks, branches, err := v.Aside()
	if err != nil {
		return err
	}
	var favoured []*history.Entry
	if fork := ForkWith(forks, location.Fork); fork != nil {
		favoured = fork.Commits
	}
	for _, fork := range forks { // The fork's first commit may be left out, for lack of its text.
		if fork.Orphan && fork.Rival.ID == location.Fork {
			favoured = append(slices.Clip(favoured), fork.Commits...)
		}
	}
	if len(favoured) == 0 && !location.At.IsZero() {
		if favoured, err = v.resolvedWith(location.Fork); err != nil {
			return err
		}
	}
	if i := slices.IndexFunc(branches, func(b *history.Branch) bool { return b.Name == location.Branch }); i >= 0 {
		err = v.favourDrafts(branches[i].Commits, location.At)
	} else {
		v.Displaced, err = v.Editable.Favour(favoured)
	}
	if err != nil || location.Branch == "" || location.Fork.IsZero() {
		return err
	}
	e, err := v.Find(location.Fork) // It wins even over the branch's other commits.
	if e == nil {
		return err
	}
	rivals, err := v.Editable.Favour([]*history.Entry{e})
	v.Displaced = append(v.Displaced, rivals...)
	return err
}

// resolvedWith returns the commits that were resolved together with commit and come before it, followed by
// commit. It returns nil if commit is not resolved.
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
	if v.Last >= 0 {
		return v.Tree().FileAt(id, v.Last)
	}
	return v.Reader.File(id)
}

// Lookup returns the file at a path, or nil.
func (v *View) Lookup(path string) (*merge.File, error) {
	if v.Last >= 0 {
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
	if v.Last < 0 {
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

// ChangedSince returns the files of main that may differ from what they were in an earlier view of it. ok
// is false if that view has operations that are no longer in the set.
func ChangedSince(s *repo.Snapshot, earlier repo.ViewSpec) (ids []merge.FileID, ok bool, err error) {
	then, err := Open(s, earlier)
	if errors.Is(err, history.ErrUnknown) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return then.Changed(), true, nil
}

// EachFile visits the files within paths, but for symlinks and those larger than
// MaxTextFile.
func (v *View) EachFile(paths []string, visit func(path string, content []byte)) error {
	for _, path := range paths {
		listed, err := v.List(path)
		if err != nil {
			return err
		}
		for _, l := range listed {
			file, err := v.File(l.ID)
			if err != nil {
				return err
			}
			content, loaded, err := v.VersionOf(file).Bytes()
			if err != nil {
				return err
			}
			if loaded && file.Kind() != merge.Symlink {
				visit(l.Path, content)
			}
		}
	}
	return nil
}

// EditableCopy returns a copy of v with a trial history of its own, which the caller may change.
func (v *View) EditableCopy() *View {
	copied := EditableView(v.Trial())
	copied.Last, copied.private = v.Last, v.private
	return copied
}

// Losers returns the commits that are in open forks.
func (v *View) Losers() ([]*history.Entry, error) {
	positions, err := v.Tree().Aside()
	if err != nil {
		return nil, err
	}
	aside, err := v.Entries(positions)
	if err != nil {
		return nil, err
	}
	return v.FilterByVerdict(aside, merge.Verdict.InFork)
}

// Applied returns those of some commits that v applies.
func (v *View) Applied(commits []*history.Entry) ([]*history.Entry, error) {
	return v.FilterByVerdict(commits, func(verdict merge.Verdict) bool { return verdict.State == merge.Applied })
}

// FilterByVerdict returns those of commits whose verdict in v satisfies wanted.
func (v *View) FilterByVerdict(
	commits []*history.Entry, wanted func(merge.Verdict) bool,
) (found []*history.Entry, err error) {
	for _, e := range commits {
		if verdict, err := v.Tree().Verdict(e.Position); err != nil {
			return nil, err
		} else if wanted(verdict) {
			found = append(found, e)
		}
	}
	return found, nil
}
