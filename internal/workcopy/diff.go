package workcopy

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"fvc/internal/lib/patch"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
)

// Patches compares the version from with the tracked files on disk, within paths. It loads all contents at
// once, since the transaction will have ended by the time that they are printed.
func (w *WorkingCopy) Patches(from repo.ViewSpec, paths []string) ([]query.Patch, error) {
	pairs, err := w.pairsSince(from, paths)
	if err != nil {
		return nil, err
	}
	var patches []query.Patch
	for _, pair := range pairs {
		file, _, err := w.loadPair(pair)
		if err != nil {
			return nil, err
		}
		if query.Differs(file) {
			patches = append(patches, func() (patch.File, error) { return file, nil })
		}
	}
	return patches, nil
}

// diffPair is a file in the older version of a diff, and its path on disk now, or "" if it is gone.
type diffPair struct {
	old    query.Version
	onDisk string
}

// loadPair reads both sides of a pair, and also describes the one on disk. It keeps no content if they have
// the same.
func (w *WorkingCopy) loadPair(pair diffPair) (file patch.File, onDisk worktree.Entry, err error) {
	file.Old, err = pair.old.Side(true)
	if err != nil || pair.onDisk == "" {
		return file, onDisk, err
	}
	content, onDisk, err := w.read(pair.onDisk, query.MaxTextFile)
	if err != nil {
		return file, onDisk, err
	}
	file.New = patch.Side{
		Path: onDisk.Path, Mode: query.GitMode(onDisk.Mode), Content: content,
		TooLarge: onDisk.Size > query.MaxTextFile,
	}
	same, err := pair.old.Matches(onDisk)
	if same {
		file.Old.Content, file.Old.TooLarge, file.New.Content, file.New.TooLarge = nil, false, nil, false
	}
	return file, onDisk, err
}

func (w *WorkingCopy) pairsSince(from repo.ViewSpec, paths []string) ([]diffPair, error) {
	changes, _, err := w.Changes(paths, SkipUntracked)
	if err != nil {
		return nil, err
	}
	base, err := w.View()
	if err != nil {
		return nil, err
	}
	var pairs []diffPair
	byBasePath := map[string]int{}
	if !from.Equal(w.state.Base) {
		before, err := query.Open(w.tx.Snapshot, from)
		if err != nil {
			return nil, err
		}
		deltas, err := query.Compare(before, base, paths...)
		if err != nil {
			return nil, err
		}
		for i, d := range deltas {
			pairs, byBasePath[d.New.Path] = append(pairs, diffPair{d.Old, d.New.Path}), i
		}
	}
	for _, c := range changes {
		i, ok := byBasePath[c.From]
		if c.From == "" {
			pairs = append(pairs, diffPair{onDisk: c.Path})
		} else if ok {
			pairs[i].onDisk = c.Path
		} else if file, err := base.Require(c.From); err == nil {
			pairs = append(pairs, diffPair{base.VersionOf(file), c.Path})
		} else {
			return nil, err
		}
	}
	name := func(p diffPair) string { return Change{From: p.old.Path, Path: p.onDisk}.Name() + "\x00" + p.onDisk }
	slices.SortFunc(pairs, func(a, b diffPair) int { return strings.Compare(name(a), name(b)) })
	for i := 1; i < len(pairs); i++ { // A file in place of a deleted one is a change of it.
		if before := &pairs[i-1]; before.onDisk == "" && !pairs[i].old.Exists() && pairs[i].onDisk == before.old.Path {
			pairs[i].old, before.old = before.old, query.Version{}
		}
	}
	return pairs, nil
}

// EachFile calls visit for each tracked file within paths, with its content on disk. It skips symlinks and
// files that are missing or too large, and adds a warning for one that it cannot read.
func (w *WorkingCopy) EachFile(paths []string, visit func(path string, content []byte)) error {
	for _, path := range w.tracked(paths...) {
		content, mode, loaded, err := w.Read(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			w.Warnings = append(w.Warnings, worktree.Warning{Path: path, Reason: err})
		case loaded && mode != worktree.Symlink:
			visit(path, content)
		}
	}
	return nil
}
