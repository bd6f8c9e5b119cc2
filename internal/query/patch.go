package query

import (
	"slices"

	"fvc/internal/lib/patch"
	"fvc/internal/repo"
	"fvc/internal/worktree"
)

// Patch loads both sides of one file's difference. They may prove the same.
type Patch func() (patch.File, error)

// Differs reports whether the sides of a loaded Patch may differ.
func Differs(file patch.File) bool {
	return file.Old.Path != file.New.Path || file.Old.Mode != file.New.Mode ||
		file.Old.TooLarge || file.New.TooLarge || !slices.Equal(file.Old.Content, file.New.Content)
}

// GitMode returns the number by which git knows a mode.
func GitMode(mode worktree.Mode) uint32 {
	return [...]uint32{worktree.Regular: 0o100644, worktree.Executable: 0o100755, worktree.Symlink: 0o120000}[mode]
}

// load reads both sides of the delta.
func (d Delta) load() (file patch.File, err error) {
	file.Old, err = d.Old.Side(!d.SameContent)
	if err == nil {
		file.New, err = d.New.Side(!d.SameContent)
	}
	return file, err
}

// Patches returns deltas as patches. A file that takes the path of another that
// is deleted shows as a change of it, as it would on disk.
func Patches(deltas []Delta) []Patch {
	var patches []Patch
	for i := 0; i < len(deltas); i++ {
		d := deltas[i]
		next := i + 1
		if next < len(deltas) && !d.New.Exists() && !deltas[next].Old.Exists() &&
			deltas[next].New.Path == d.Old.Path {
			d.New, i = deltas[next].New, next
		}
		patches = append(patches, d.load)
	}
	return patches
}

// PatchesBetween returns the differences between two views, within paths.
func PatchesBetween(s *repo.Snapshot, from, to repo.ViewSpec, paths []string) ([]Patch, error) {
	before, err := Open(s, from)
	if err != nil {
		return nil, err
	}
	after, err := Open(s, to)
	if err != nil {
		return nil, err
	}
	deltas, err := Compare(before, after, paths...)
	return Patches(deltas), err
}

// ChangeNothing reports whether deltas would leave the same bytes at each path,
// as when lines have been put back by hand.
func ChangeNothing(deltas []Delta) (bool, error) {
	for _, load := range Patches(deltas) {
		if file, err := load(); err != nil || Differs(file) {
			return false, err
		}
	}
	return true, nil
}
