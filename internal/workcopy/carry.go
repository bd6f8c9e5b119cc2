package workcopy

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// plan gathers updates to the working tree, one for each path.
type plan struct {
	*WorkingCopy
	updates  map[string]worktree.Update
	seen     map[string]worktree.Hash // what the updates were made from
	modified map[string]bool
	missing  map[string]bool
	moved    map[string]string
	// The destinations of those moves, and the folders above them.
	movedFiles, movedFolders map[string]bool

	collisions []string
	taken      []string // paths at which a file arrives, and that a move has taken
	carried    []string
	orphans    []string          // edited files that the new base lacks
	renamed    map[string]string // where edited files go
	unwritten  map[string]bool
}

// newPlan looks at the tracked files among paths.
func (w *WorkingCopy) newPlan(paths []string) (*plan, error) {
	p := &plan{
		WorkingCopy: w, updates: map[string]worktree.Update{}, modified: map[string]bool{}, missing: map[string]bool{},
		moved: w.movedTo(), movedFiles: map[string]bool{}, movedFolders: map[string]bool{}, unwritten: map[string]bool{},
		renamed: map[string]string{}, seen: map[string]worktree.Hash{},
	}
	for _, path := range p.moved {
		p.movedFiles[path] = true
		for _, folder := range query.ParentFolders(path) {
			p.movedFolders[folder] = true
		}
	}
	const many = 2000 // beyond which it is quicker to walk the tree
	if paths = lists.WithoutZero(paths); len(paths) == 0 {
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
func (p *plan) onDisk(path string) string {
	if to, moved := p.moved[path]; moved || p.missing[path] || p.state.Removed[path] || p.movedFiles[path] {
		return to
	}
	return path
}

// takenByMove reports whether a file that the user has moved leaves no room at path.
func (p *plan) takenByMove(path string) bool {
	return len(p.moved) > 0 && (p.movedFiles[path] || p.movedFolders[path] ||
		slices.ContainsFunc(query.ParentFolders(path), func(folder string) bool { return p.movedFiles[folder] }))
}

// put adds an update. One file may leave a path that another comes to.
func (p *plan) put(u worktree.Update) {
	if other, ok := p.updates[u.Path]; ok {
		overwrite := u.Overwrite || other.Overwrite
		if u.Remove {
			u = other
		}
		u.Overwrite = overwrite
	}
	p.updates[u.Path] = u
}

// read is Work.read, and remembers the first sight of each file, so that no later
// save is overwritten.
func (p *plan) read(path string, most int64) ([]byte, worktree.Entry, error) {
	content, entry, err := p.WorkingCopy.read(path, most)
	if _, again := p.seen[path]; !again && err == nil {
		p.seen[path] = entry.Hash
	}
	return content, entry, err
}

func (p *plan) sorted() []worktree.Update {
	updates := slices.SortedFunc(maps.Values(p.updates), func(a, b worktree.Update) int { return strings.Compare(a.Path, b.Path) })
	for i, u := range updates {
		updates[i].Seen = p.seen[u.Path]
	}
	return updates
}

// leaveAlone drops the updates that something at path is in the way of.
func (p *plan) leaveAlone(path string) {
	for other := range p.updates {
		if query.Within(other, path) || query.Within(path, other) {
			delete(p.updates, other)
			p.unwritten[other] = true
		}
	}
}

func (w *WorkingCopy) planMove(to *query.View, deltas []query.Delta, how manner) (*plan, error) {
	paths := make([]string, len(deltas))
	for i, d := range deltas {
		paths[i] = d.Old.Path
	}
	p, err := w.newPlan(paths)
	if err != nil {
		return nil, err
	}
	for _, d := range deltas {
		if err := p.carry(d, how); err != nil {
			return nil, err
		}
	}
	if len(deltas) == 0 {
		return p, nil
	}
	for e := range w.index.All() { // Its name may have come free.
		if _, planned := p.updates[e.Path]; e.Unheld() && !planned {
			if file, err := to.Lookup(e.Path); err != nil {
				return nil, err
			} else if file != nil {
				p.put(updateTo(to.VersionOf(file)))
			}
		}
	}
	return p, nil
}

// carry plans one file's way to the new base, with the user's edits to it.
func (p *plan) carry(d query.Delta, how manner) error {
	old, at := d.Old.Path, p.onDisk(d.Old.Path)
	moved := at != "" && at != old
	renamedTwice := moved && d.New.Path != old && d.New.Path != at
	keepAsItIs := func(collides bool) error {
		if p.unwritten[old], p.unwritten[d.New.Path] = true, true; collides {
			p.collisions = append(p.collisions, cmp.Or(at, d.Path()))
		}
		return nil
	}
	switch {
	case at == "" && (p.state.Removed[old] || p.movedFiles[old] || p.missing[old]):
		return keepAsItIs(d.New.Exists())
	case !moved && d.New.Exists() && p.takenByMove(d.New.Path):
		p.taken = append(p.taken, d.New.Path)
		return keepAsItIs(false)
	case !moved && !p.modified[old]:
		if d.Old.Exists() && old != d.New.Path {
			p.put(worktree.Update{Path: old, Remove: true})
		}
		if d.New.Exists() {
			update := updateTo(d.New)
			update.Revises = old == d.New.Path
			p.put(update)
		}
		return nil
	case !d.New.Exists():
		p.orphans = append(p.orphans, at)
		return keepAsItIs(true)
	case renamedTwice && how != marking:
		return keepAsItIs(true)
	}
	options := textdiff.MergeOptions{OursLabel: "working tree", TheirsLabel: "history"}
	if how == overruling {
		options.Prefer = textdiff.PreferOurs
	}
	update, conflict, err := p.combine(at, d, options)
	if conflict && how != marking || err != nil {
		return errors.Join(err, keepAsItIs(true))
	}
	if update.Path, update.Overwrite, update.Revises = at, true, true; moved {
		update, p.unwritten[old], p.unwritten[d.New.Path] = p.asEdit(update), true, true
	} else {
		base, err := d.New.IndexEntry()
		if err != nil {
			return err
		}
		if update.Base = &base; d.New.Path != old {
			p.put(worktree.Update{Path: old, Remove: true, Overwrite: true})
			update.Path, update.Overwrite, update.Revises, update.Precious = d.New.Path, false, false, true
			p.renamed[old] = d.New.Path
		}
	}
	p.put(update)
	if p.carried = append(p.carried, update.Path); conflict || renamedTwice {
		p.collisions = append(p.collisions, update.Path)
	}
	return nil
}

// combine merges a delta into the file on disk at path. The update that it
// returns has the result, with markers if there is a conflict between texts.
func (p *plan) combine(path string, d query.Delta, options textdiff.MergeOptions) (u worktree.Update, conflict bool, err error) {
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
		if u.Content = d.New.Write; d.New.Mode == worktree.Symlink || entry.Mode == worktree.Symlink {
			u.Mode = d.New.Mode
		}
		return u, false, err
	}
	base, baseIsText, baseErr := d.BaseText()
	theirs, theirsIsText, err := d.New.Text()
	if err = errors.Join(baseErr, err); err != nil {
		return u, false, err
	}
	if baseIsText && theirsIsText && entry.Size <= query.MaxTextFile && entry.Mode != worktree.Symlink && !textdiff.IsBinary(ours) {
		merged, conflicts := textdiff.Merge(base, ours, theirs, options)
		u.Content = contentOf(merged)
		return u, conflicts > 0, nil
	}
	if options.Prefer == textdiff.PreferTheirs {
		u = updateTo(d.New)
	}
	return u, options.Prefer == textdiff.PreferNone, nil
}
