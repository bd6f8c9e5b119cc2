package worktree

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"sync"

	"fvc/internal/lib/parallel"
	"fvc/internal/lib/problem"
	"fvc/internal/worktree/ignore"
)

// errNestedRepository is the reason for skipping a folder with a .git or .fvc.
var errNestedRepository = errors.New("a nested repository")

// ScanOptions says what Scan looks at.
type ScanOptions struct {
	Paths     []string // only these files and folders; none means the whole tree
	Added     []string // files that are tracked but not in the base version
	Untracked bool     // look for untracked files too
	NoIgnore  bool     // count ignored files among the untracked
	// IgnoreFiles hold for the whole tree. A later one wins, and the tree's own win over all.
	IgnoreFiles []ignore.File
}

// Change is a tracked file with the mode that it now has.
type Change struct {
	Path string
	Mode Mode
}

// Status is how the tree differs from the base version. Each list is sorted.
type Status struct {
	Modified  []Change
	Added     []Change // those of ScanOptions.Added that exist
	Missing   []string // of the base version; never what is skipped
	Untracked []string // files and symlinks, not folders
	Skipped   []Warning
}

// scanner is the state that the goroutines of one Scan share.
type scanner struct {
	*Tree
	ScanOptions
	index    *Index
	selected map[string]bool // true for Paths, false for the folders above them
	table    *table          // the index, and after it the added files
	added    row             // the first of those
	slots    chan struct{}   // bounds the goroutines, and so the open folders
	walkers  sync.WaitGroup

	mu        sync.Mutex
	status    Status
	undecided []row
}

// Scan compares the tree with the index. It writes nothing, but it refreshes
// the fingerprints of unchanged files that it had to read: save the index if that
// leaves it Dirty.
func (t *Tree) Scan(index *Index, options ScanOptions) (Status, error) {
	s := &scanner{Tree: t, ScanOptions: options, index: index, slots: make(chan struct{}, 4*runtime.GOMAXPROCS(0))}
	t.markUnsupported(index)
	s.selected = selection(options.Paths)
	top := scanFolder{whole: len(options.Paths) == 0 || s.selected[""], seekUntracked: options.Untracked}
	top.tracked = s.listTracked()
	if options.Untracked && !options.NoIgnore {
		top.rules = s.rootRules()
	}
	err := s.walk(top)
	s.walkers.Wait()
	if err != nil {
		return Status{}, problem.WithHint(fmt.Errorf("scan the working tree: %w", err), "check that you may read %s",
			t.root)
	}
	err = parallel.Items(s.undecided, func(r row) error {
		s.compareContent(s.table.entry(r))
		return nil
	})
	if len(t.pending) > 0 {
		s.previewPending()
	}
	byPath := func(a, b Change) int { return strings.Compare(a.Path, b.Path) }
	slices.SortFunc(s.status.Modified, byPath)
	slices.SortFunc(s.status.Added, byPath)
	slices.Sort(s.status.Missing)
	slices.Sort(s.status.Untracked)
	s.status.Skipped = sortWarnings(s.status.Skipped)
	return s.status, err
}

func selection(paths []string) map[string]bool {
	selected := map[string]bool{}
	for _, path := range paths {
		for dir := range parents(path) {
			selected[dir] = false
		}
	}
	for _, path := range paths {
		selected[path] = true
	}
	return selected
}

// selects reports whether Paths covers path.
func (s *scanner) selects(path string) bool {
	for ; len(s.Paths) > 0 && !s.selected[path]; path = parent(path) {
		if path == "" {
			return false
		}
	}
	return true
}

// listTracked returns the entries to look for, base and added, sorted.
func (s *scanner) listTracked() []row {
	s.table = s.index.table()
	s.added = row(s.table.len())
	inBase := s.table.rows("")
	tracked := make([]row, 0, s.table.len()+len(s.Added))
	added := slices.Compact(slices.Sorted(slices.Values(s.Added)))
	addBefore := func(path string, all bool) {
		for ; len(added) > 0 && (all || added[0] <= path); added = added[1:] {
			if added[0] != path && s.selects(added[0]) && s.checkPath(added[0]) == nil {
				tracked = append(tracked, row(s.table.len()))
				s.table.changes = append(s.table.changes, Entry{Path: added[0]})
			}
		}
	}
	respelled := s.respelled()
	for r := range inBase {
		e := s.table.entry(r)
		addBefore(e.Path, false)
		switch {
		case !s.selects(e.Path):
		case e.unsupported:
			s.skip(e.Path, s.whyUnsupported(e.Path))
		case respelled(e.Path):
			s.reportMissing(r)
		default:
			tracked = append(tracked, r)
		}
	}
	addBefore("", true)
	return tracked
}

// respelled returns a function that reports whether a file was moved to an added path that differs only in
// case or Unicode form. The disk still finds such a file under its old name, but it must count as missing
// there.
func (s *scanner) respelled() func(path string) bool {
	if len(s.Added) == 0 || !s.limits.has(FoldsCase|FoldsUnicode) {
		return func(string) bool { return false }
	}
	added := map[string]string{}
	for _, path := range s.Added {
		added[s.limits.fold(path)] = path
	}
	listings := listingCache{tree: s.Tree, names: map[string][]string{}}
	return func(path string) bool {
		other, ok := added[s.limits.fold(path)]
		return ok && other != path && listings.hasExactName(other)
	}
}

// rootRules returns the rules that come before those in the tree. A file that cannot
// be read ignores everything, for the reason that withoutRules gives.
func (s *scanner) rootRules() ignore.Rules {
	const ownPath = repoDir + "/ignore"
	own := ignore.ReadFile(s.abs(ownPath))
	own.Path = ownPath
	rules := ignore.Rules{FoldCase: s.limits.has(FoldsCase)}
	for _, file := range append(slices.Clip(s.IgnoreFiles), own) {
		if file.Err != nil {
			s.skip(file.Path, fmt.Errorf("%w, so new files count as ignored", withoutPath(file.Err)))
			return rules.With("", []byte("*"))
		}
		rules = s.withRules(rules, "", file.Path, file.Content)
	}
	return rules
}

// compareContent hashes a file whose metadata could not show whether it has changed, and records the
// result.
func (s *scanner) compareContent(e Entry) {
	found, err := s.hashFile(e.Path, e.Mode)
	switch {
	case isAbsent(err):
		record(s, &s.status.Missing, e.Path)
	case err != nil:
		s.skip(e.Path, err)
	case !found.sameContent(e):
		record(s, &s.status.Modified, Change{e.Path, found.Mode})
	case found.Fingerprint != e.Fingerprint:
		s.index.Set(found)
	}
}

func (s *scanner) skip(path string, reason error) {
	record(s, &s.status.Skipped, Warning{path, withoutPath(reason)})
}

// withoutPath strips the path from an error, for use in a Warning, which names the path already.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func record[T any](s *scanner, list *[]T, item T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*list = append(*list, item)
}
