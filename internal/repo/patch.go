package repo

import (
	"slices"
	"strings"

	"fvc/internal/patch"
	"fvc/internal/worktree"
)

// Patch loads both sides of one file's difference. They may prove the same.
type Patch func() (patch.File, error)

// Differs reports whether the sides of a loaded Patch may differ.
func Differs(file patch.File) bool {
	return file.Old.Path != file.New.Path || file.Old.Mode != file.New.Mode ||
		file.Old.TooLarge || file.New.TooLarge || !slices.Equal(file.Old.Content, file.New.Content)
}

// gitMode returns the number by which git knows a mode.
func gitMode(mode worktree.Mode) uint32 {
	return [...]uint32{worktree.Regular: 0o100644, worktree.Executable: 0o100755, worktree.Symlink: 0o120000}[mode]
}

func (v Version) side(withContent bool) (side patch.Side, err error) {
	if !v.Exists() {
		return side, nil
	}
	side = patch.Side{Path: v.Path, Mode: gitMode(v.Mode)}
	if withContent {
		var loaded bool
		side.Content, loaded, err = v.Bytes()
		side.TooLarge = !loaded
	}
	return side, err
}

// load reads both sides of the delta.
func (d Delta) load() (file patch.File, err error) {
	if file.Old, err = d.Old.side(!d.SameContent); err == nil {
		file.New, err = d.New.side(!d.SameContent)
	}
	return file, err
}

// Patches returns deltas as patches. A file that takes the path of another that
// is deleted shows as a change of it, as it would on disk.
func Patches(deltas []Delta) []Patch {
	var patches []Patch
	for i := 0; i < len(deltas); i++ {
		d := deltas[i]
		if next := i + 1; next < len(deltas) && !d.New.Exists() && !deltas[next].Old.Exists() && deltas[next].New.Path == d.Old.Path {
			d.New, i = deltas[next].New, next
		}
		patches = append(patches, d.load)
	}
	return patches
}

// PatchesBetween compares two outlooks within paths.
func (s *Snapshot) PatchesBetween(from, to Outlook, paths []string) ([]Patch, error) {
	before, err := s.View(from)
	if err != nil {
		return nil, err
	}
	after, err := s.View(to)
	if err != nil {
		return nil, err
	}
	deltas, err := Compare(before, after, paths...)
	return Patches(deltas), err
}

// Patches compares an outlook with the tracked files on disk, within paths. It
// loads them all at once, since the transaction will have ended when they are
// printed.
func (w *Work) Patches(from Outlook, paths []string) ([]Patch, error) {
	pairs, err := w.pairsSince(from, paths)
	if err != nil {
		return nil, err
	}
	var patches []Patch
	for _, pair := range pairs {
		var file patch.File
		if file.Old, err = pair.old.side(true); err != nil {
			return nil, err
		}
		if pair.onDisk != "" {
			content, entry, err := w.read(pair.onDisk, MaxTextFile)
			if err != nil {
				return nil, err
			}
			file.New = patch.Side{Path: entry.Path, Mode: gitMode(entry.Mode), Content: content, TooLarge: entry.Size > MaxTextFile}
			if same, err := pair.old.holds(entry); err != nil {
				return nil, err
			} else if same {
				file.Old.Content, file.Old.TooLarge, file.New.Content, file.New.TooLarge = nil, false, nil, false
			}
		}
		if Differs(file) {
			patches = append(patches, func() (patch.File, error) { return file, nil })
		}
	}
	return patches, nil
}

// pair is a file of some view, and where it is on disk now, or "".
type pair struct {
	old    Version
	onDisk string
}

func (w *Work) pairsSince(from Outlook, paths []string) ([]pair, error) {
	changes, _, err := w.Changes(paths, SkipUntracked)
	if err != nil {
		return nil, err
	}
	base, err := w.View()
	if err != nil {
		return nil, err
	}
	var pairs []pair
	byBasePath := map[string]int{}
	if !from.Equal(w.base) {
		before, err := w.tx.View(from)
		if err != nil {
			return nil, err
		}
		deltas, err := Compare(before, base, paths...)
		if err != nil {
			return nil, err
		}
		for i, d := range deltas {
			pairs, byBasePath[d.New.Path] = append(pairs, pair{d.Old, d.New.Path}), i
		}
	}
	for _, c := range changes {
		if i, ok := byBasePath[c.From]; c.From == "" {
			pairs = append(pairs, pair{onDisk: c.Path})
		} else if ok {
			pairs[i].onDisk = c.Path
		} else if file, err := base.Require(c.From); err == nil {
			pairs = append(pairs, pair{base.pinned(file), c.Path})
		} else {
			return nil, err
		}
	}
	name := func(p pair) string { return Change{From: p.old.Path, Path: p.onDisk}.Name() + "\x00" + p.onDisk }
	slices.SortFunc(pairs, func(a, b pair) int { return strings.Compare(name(a), name(b)) })
	for i := 1; i < len(pairs); i++ { // A file in place of a deleted one is a change of it.
		if before := &pairs[i-1]; before.onDisk == "" && !pairs[i].old.Exists() && pairs[i].onDisk == before.old.Path {
			pairs[i].old, before.old = before.old, Version{}
		}
	}
	return pairs, nil
}
