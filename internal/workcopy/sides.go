package workcopy

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// SidesFolder, in the repository's folder, has a file with the Sides of each conflict in the working tree.
// Markers lack the base, and an uncommitted side is in no commit.
const SidesFolder = repo.CacheFolder + "/conflicts"

// Sides are the three versions of a file that collided. Base is empty if both sides added the file.
type Sides struct{ Base, Ours, Theirs []byte }

func (w *WorkingCopy) sidesFile(path string) string {
	return filepath.Join(w.tx.Repo.Path(SidesFolder), objects.Hash([]byte(path)).String()[:32])
}

// saveSides keeps the sides of a conflict between a delta and the file on disk at a path, whose result goes
// to another or the same. It must run before that file is replaced. It may fail, since only a merge tool
// reads them, and that can do with the markers.
func (w *WorkingCopy) saveSides(at, to string, d query.Delta) {
	if !w.tx.Writable() {
		return
	}
	fsys := w.tx.Repo.FS()
	_ = fsys.Remove(w.sidesFile(to))
	sides, ok := w.readSides(at, d)
	if !ok || disk.MkdirAll(fsys, w.tx.Repo.Path(SidesFolder), 0o777) != nil {
		return
	}
	var record codec.Writer
	record.Bytes(sides.Base)
	record.Bytes(sides.Ours)
	record.Bytes(sides.Theirs)
	sum := objects.Hash(record)
	record.Raw(sum[:])
	_ = disk.ReplaceCache(fsys, w.sidesFile(to), record)
}

// readSides returns false for a symlink, and for a file that is too large or cannot be read.
func (w *WorkingCopy) readSides(at string, d query.Delta) (_ Sides, ok bool) {
	ours, mode, loaded, err := w.Read(at)
	if err != nil || !loaded || mode == worktree.Symlink || d.New.Mode == worktree.Symlink {
		return Sides{}, false
	}
	base, _, baseErr := conflicts.BaseText(d)
	theirs, loaded, err := d.New.Bytes()
	return Sides{base, ours, theirs}, loaded && err == nil && baseErr == nil
}

// savedSides returns false if there are none for a path, or they are damaged.
func (w *WorkingCopy) savedSides(path string) (_ Sides, ok bool) {
	data, _ := os.ReadFile(w.sidesFile(path))
	r := codec.NewReader(data)
	sides := Sides{r.Bytes(), r.Bytes(), r.Bytes()}
	body := data[:len(data)-r.Len()]
	var sum objects.ID
	r.Fill(sum[:])
	return sides, r.Finish() == nil && sum == objects.Hash(body)
}

// dropUnusedSides deletes the saved sides once no conflict is left.
func (w *WorkingCopy) dropUnusedSides() {
	if len(w.conflictPaths()) == 0 {
		_ = disk.RemoveAll(w.tx.Repo.FS(), w.tx.Repo.Path(SidesFolder)) // The next command tries again.
	}
}

// conflictPaths returns, in order, where conflicts were left. The user may have settled them since.
func (w *WorkingCopy) conflictPaths() []string {
	paths := slices.Clone(w.state.Marked)
	if w.state.Resolution != nil {
		paths = append(paths, w.state.Resolution.Conflicts...)
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// explain reports whether the text between each pair of markers comes from these sides.
func (s Sides) explain(regions []textdiff.Region) bool {
	has := func(side, lines []byte) bool { // A marker needs a line end before it, which the side may lack.
		return bytes.Contains(side, bytes.TrimRight(lines, "\r\n"))
	}
	return !slices.ContainsFunc(regions, func(r textdiff.Region) bool {
		return !has(s.Ours, r.Ours) || !has(s.Theirs, r.Theirs)
	})
}

// sidesIn makes sides out of a text with markers. Its base has nothing where they collide.
func sidesIn(regions []textdiff.Region) (s Sides) {
	for _, r := range regions {
		s.Base = append(s.Base, r.Text...)
		s.Ours = append(append(s.Ours, r.Text...), r.Ours...)
		s.Theirs = append(append(s.Theirs, r.Text...), r.Theirs...)
	}
	return s
}

// Conflict is a file whose content collided, and that the user has not settled.
type Conflict struct {
	Path string
	Sides
}

// Conflicts returns those within paths, in order: files that still have markers, and binary ones for which no
// side is chosen.
func (w *WorkingCopy) Conflicts(paths []string) (conflicts []Conflict, err error) {
	for _, path := range w.conflictPaths() {
		if !query.WithinAny(path, paths) || !w.tracks(path) || !w.exists(path) {
			continue
		}
		content, mode, loaded, err := w.Read(path)
		if err != nil {
			return nil, err
		}
		sides, saved := w.savedSides(path)
		switch regions := textdiff.MarkedRegions(content); {
		case !loaded || mode == worktree.Symlink:
		case len(regions) > 1 && !textdiff.IsBinary(content):
			if !saved || !sides.explain(regions) { // as after a move, or an edit between the markers
				sides = sidesIn(regions)
			}
			conflicts = append(conflicts, Conflict{path, sides})
		case saved && sides.binary() && bytes.Equal(content, sides.Ours) && !w.isDecided(path):
			conflicts = append(conflicts, Conflict{path, sides})
		}
	}
	return conflicts, nil
}

func (s Sides) binary() bool {
	return textdiff.IsBinary(s.Base) || textdiff.IsBinary(s.Ours) || textdiff.IsBinary(s.Theirs)
}

// isDecided reports whether the user has chosen a side for a fork's collision at path.
func (w *WorkingCopy) isDecided(path string) bool {
	return w.CollidesWithin([]string{path}) && !w.awaitsChoice(path)
}

// SettleContent records that the file at path has the content that the user wants, even if that is still ours.
func (w *WorkingCopy) SettleContent(path string) error {
	_ = w.tx.Repo.FS().Remove(w.sidesFile(path)) // There may be none.
	w.decide(query.ChangedWhole|query.ResolvedOtherwise, func(other string) bool { return other == path })
	return w.save()
}
