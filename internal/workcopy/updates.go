package workcopy

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/worktree"
)

// updateSet collects the updates to the working tree that a checkout or an apply will make, at most one
// for each path.
type updateSet struct {
	*WorkingCopy
	rules    *policy.Rules // which say what to merge carefully
	updates  map[string]worktree.Update
	seen     map[string]worktree.Hash // the hash of each file when it was first read
	modified map[string]bool
	missing  map[string]bool
	moved    map[string]string // the result of movedTo
	// The destinations of those moves, and the folders above them.
	movedFiles, movedFolders map[string]bool

	collisions []string          // edited files that conflict with the new base
	taken      []string          // paths at which a file arrives, and that a move has taken
	carried    []string          // edited files that are merged with the new base
	orphans    []string          // edited files that the new base lacks
	renamed    map[string]string // where edited files go
	unwritten  map[string]bool   // paths whose index entries no update will set
}

// newUpdateSet returns an empty set that knows which tracked files among paths are modified or missing.
func (w *WorkingCopy) newUpdateSet(paths []string) (*updateSet, error) {
	rules, err := w.tx.PathRules()
	if err != nil {
		return nil, err
	}
	p := &updateSet{
		WorkingCopy: w, updates: map[string]worktree.Update{}, modified: map[string]bool{}, missing: map[string]bool{},
		moved: w.movedTo(), movedFiles: map[string]bool{}, movedFolders: map[string]bool{},
		rules: rules, unwritten: map[string]bool{},
		renamed: map[string]string{}, seen: map[string]worktree.Hash{},
	}
	for _, path := range p.moved {
		p.movedFiles[path] = true
		for _, folder := range query.ParentFolders(path) {
			p.movedFolders[folder] = true
		}
	}
	const many = 2000 // beyond which it is quicker to walk the tree
	paths = lists.WithoutZero(paths)
	if len(paths) == 0 {
		return p, nil
	} else if len(paths) > many {
		paths = nil
	}
	status, err := w.tree.Scan(w.index, worktree.ScanOptions{Paths: paths})
	for _, c := range status.Modified {
		p.modified[c.Path] = true
	}
	for _, path := range status.Missing {
		p.missing[path] = true
	}
	return p, err
}

// onDisk returns where a file of the base is now, or "".
func (p *updateSet) onDisk(path string) string {
	if to, moved := p.moved[path]; moved || p.missing[path] || p.state.Removed[path] || p.movedFiles[path] {
		return to
	}
	return path
}

// takenByMove reports whether a file that the user has moved leaves no room at path.
func (p *updateSet) takenByMove(path string) bool {
	return len(p.moved) > 0 && (p.movedFiles[path] || p.movedFolders[path] ||
		slices.ContainsFunc(query.ParentFolders(path), func(folder string) bool { return p.movedFiles[folder] }))
}

// put adds an update. One file may leave a path that another comes to.
func (p *updateSet) put(u worktree.Update) {
	if other, ok := p.updates[u.Path]; ok {
		overwrite := u.Overwrite || other.Overwrite
		if u.Remove {
			u = other
		}
		u.Overwrite = overwrite
	}
	p.updates[u.Path] = u
}

// read is WorkingCopy.read, but remembers the hash that each file had when it was first read. An update
// overwrites only that content, so a later save by the user is not lost.
func (p *updateSet) read(path string, maxSize int64) ([]byte, worktree.Entry, error) {
	content, entry, err := p.WorkingCopy.read(path, maxSize)
	if _, again := p.seen[path]; !again && err == nil {
		p.seen[path] = entry.Hash
	}
	return content, entry, err
}

func (p *updateSet) sorted() []worktree.Update {
	updates := slices.SortedFunc(maps.Values(p.updates), func(a, b worktree.Update) int {
		return strings.Compare(a.Path, b.Path)
	})
	for i, u := range updates {
		updates[i].Seen = p.seen[u.Path]
	}
	return updates
}

// leaveAlone drops the updates that an obstacle at path blocks: those at path, above it and below it.
func (p *updateSet) leaveAlone(path string) {
	for other := range p.updates {
		if query.Within(other, path) || query.Within(path, other) {
			delete(p.updates, other)
			p.unwritten[other] = true
		}
	}
}

// mergeFile merges a delta into the file on disk at path. The update that it
// returns has the result, with markers if there is a conflict between texts.
func (p *updateSet) mergeFile(
	path string, d query.Delta, options textdiff.MergeOptions,
) (u worktree.Update, conflict bool, err error) {
	ours, entry, err := p.read(path, query.MaxTextFile)
	if err != nil {
		return u, false, err
	}
	u = worktree.Update{Mode: entry.Mode, Content: p.tree.Stream(path)}
	if d.Old.Mode != d.New.Mode && entry.Mode != worktree.Symlink && d.New.Mode != worktree.Symlink {
		u.Mode = d.New.Mode
	}
	if d.SameContent {
		return u, false, nil
	}
	if same, err := d.New.Matches(entry); same || err != nil {
		return u, false, err
	}
	if same, err := d.Old.Matches(entry); same || err != nil {
		u.Content = d.New.Write
		if d.New.Mode == worktree.Symlink || entry.Mode == worktree.Symlink {
			u.Mode = d.New.Mode
		}
		return u, false, err
	}
	base, baseIsText, baseErr := conflicts.BaseText(d)
	theirs, theirsIsText, err := d.New.Text()
	if err = errors.Join(baseErr, err); err != nil {
		return u, false, err
	}
	if baseIsText && theirsIsText && entry.Size <= query.MaxTextFile && entry.Mode != worktree.Symlink &&
		!textdiff.IsBinary(ours) {
		options.Careful, options.Once = p.rules.IsCareful(path), d.Once
		merged, conflicts := textdiff.Merge(base, ours, theirs, options)
		u.Content = contentOf(merged)
		return u, conflicts > 0, nil
	}
	if options.Prefer == textdiff.PreferTheirs {
		u = updateTo(d.New)
	}
	return u, options.Prefer == textdiff.PreferNone, nil
}

func updateTo(v query.Version) worktree.Update {
	return worktree.Update{Path: v.Path, Mode: v.Mode, Content: v.Write}
}

func contentOf(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// asEdit makes an update leave the index as it is, so that it shows as a change.
func (w *WorkingCopy) asEdit(u worktree.Update) worktree.Update {
	if base, ok := w.index.Lookup(u.Path); ok {
		u.Base = &base
	} else {
		u.NoBase = true
	}
	return u
}
