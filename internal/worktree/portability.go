package worktree

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Warning says why a path was skipped, or will be on another disk.
type Warning struct {
	Path   string
	Reason error
}

func (w Warning) String() string { return fmt.Sprintf("%q: %v", w.Path, w.Reason) }

func sortWarnings(warnings []Warning) []Warning {
	slices.SortStableFunc(warnings, func(a, b Warning) int { return strings.Compare(a.Path, b.Path) })
	return slices.CompactFunc(warnings, func(a, b Warning) bool { return a.Path == b.Path })
}

// PortabilityWarnings returns a warning for each new path that macOS or Windows
// cannot hold, alone or beside those of the index's paths that are not gone.
func PortabilityWarnings(newPaths []string, gone map[string]bool, index *Index) []Warning {
	const folding = FoldsCase | FoldsUnicode
	newPaths = slices.Sorted(slices.Values(newPaths))
	names := newSpellings(folding)
	if len(newPaths) > 0 {
		claimNeighbours(names, newPaths, gone, index)
	}
	var warnings []Warning
	for _, path := range newPaths {
		reason := checkPortable(path)
		if rival := names.claim(path); rival != "" {
			reason = fmt.Errorf("it clashes with %q on macOS or Windows: they differ only in case or Unicode form",
				rival)
		}
		if reason != nil {
			warnings = append(warnings, Warning{path, reason})
		}
	}
	return warnings
}

// claimNeighbours claims the existing names in each folder on the way to a new path. No other names can
// collide with the new ones.
func claimNeighbours(names spellings, newPaths []string, gone map[string]bool, index *Index) {
	leading := map[string]bool{"": true}
	for _, path := range newPaths {
		for dir := parent(path); !leading[dir]; dir = parent(dir) {
			leading[dir] = true
		}
	}
	for e := range index.All() {
		path := e.Path
		if _, isNew := slices.BinarySearch(newPaths, path); isNew || gone[path] {
			continue
		}
		for !leading[parent(path)] {
			path = parent(path)
		}
		names.claim(path)
	}
}

func checkPortable(path string) error {
	if !utf8.ValidString(path) {
		return errors.New("on macOS and Windows a name must be UTF-8")
	}
	for name := range strings.SplitSeq(path, "/") {
		if len(name) > maxNameLength {
			return fmt.Errorf("on Linux a name cannot be longer than %d bytes", maxNameLength)
		}
		if err := checkWindowsName(name); err != nil {
			return err
		}
	}
	return nil
}
