package worktree

import (
	"errors"
	"slices"
	"sort"
	"strings"

	"fvc/internal/worktree/ignore"
	"fvc/merge"
)

// ignoreFiles lists the names of ignore files. The later one wins.
var ignoreFiles = [...]string{".gitignore", ".fvcignore"}

// place is a folder to scan.
type place struct {
	path          string
	tracked       []*Entry // all that should lie below it, sorted
	rules         ignore.Rules
	whole         bool // ScanOptions.Paths covers all of it
	seekUntracked bool // false in an ignored folder
}

// walk scans a folder and starts on those below it. An error means that it
// looked at nothing there.
func (s *scanner) walk(p place) error {
	f, err := openFolder(s.abs(p.path))
	if err != nil {
		return err
	}
	defer f.close()
	if p.path != "" {
		if nested, err := f.isRepository(); err != nil {
			return err
		} else if nested {
			return ErrNestedRepository
		}
	}
	var names []string
	if p.seekUntracked {
		if names, err = f.names(); err != nil {
			return err
		}
		p.rules = s.folderRules(p, names)
	}
	// When every name is accounted for, which is usual, none needs looking up.
	if found := s.visitTracked(f, p, make([]string, 0, len(names))); p.seekUntracked && len(found) != len(names) {
		for _, name := range s.limits.subtract(names, found) {
			s.visitUntracked(f, p, name)
		}
	}
	return nil
}

// descend scans a subfolder of p, on another goroutine if one is free.
func (s *scanner) descend(p place, path string, tracked []*Entry) {
	whole, leadsToSelection := s.selected[path]
	sub := place{path: path, tracked: tracked, rules: p.rules, whole: p.whole || whole}
	sub.seekUntracked = p.seekUntracked && (sub.whole || leadsToSelection) && !p.rules.Match(path, true)
	if len(tracked) == 0 && !sub.seekUntracked {
		return
	}
	run := func() {
		if err := s.walk(sub); isAbsent(err) {
			s.reportMissing(tracked...)
		} else if err != nil {
			s.skip(path, err)
		}
	}
	select {
	case s.slots <- struct{}{}:
		s.walkers.Go(func() { run(); <-s.slots })
	default:
		run()
	}
}

func (s *scanner) folderRules(p place, names []string) ignore.Rules {
	for _, name := range ignoreFiles {
		if s.NoIgnore || !slices.Contains(names, name) {
			continue
		}
		path := join(p.path, name)
		f, err := s.open(path, Regular)
		var content []byte
		if err == nil {
			content, err = f.readAll()
		}
		if err == nil && f.Mode != Symlink { // Git does not follow it either.
			p.rules = p.rules.With(p.path, content)
		} else if err != nil && !errors.Is(err, ErrNotFile) {
			s.skip(path, err)
		}
	}
	return p.rules
}

// visitTracked looks for the tracked files and folders directly in p, and
// appends to found the names that it has dealt with.
func (s *scanner) visitTracked(f folder, p place, found []string) []string {
	start := len(join(p.path, "x")) - 1
	for rest := p.tracked; len(rest) > 0; {
		name, _, isFolder := strings.Cut(rest[0].Path[start:], "/")
		path, count := rest[0].Path[:start+len(name)], 1
		if isFolder {
			count = sort.Search(len(rest), func(i int) bool { return !within(rest[i].Path, path) })
		}
		entries := rest[:count]
		rest = rest[count:]
		switch st, err := f.lstat(name); {
		case err != nil:
			s.skip(path, err)
			continue
		case st.kind == kindSpecial:
			s.skip(path, ErrNotFile)
			continue
		case isFolder && st.kind == kindFolder:
			s.descend(p, path, entries)
		case !isFolder && st.trackable():
			s.visitFile(f, name, entries[0], st)
		default:
			s.reportMissing(entries...)
			continue
		}
		if p.seekUntracked {
			found = append(found, name)
		}
	}
	return found
}

func (s *scanner) visitFile(f folder, name string, e *Entry, st stat) {
	list := &s.status.Added
	if !s.added[e] {
		list = &s.status.Modified
		switch s.compare(e, st) {
		case unchanged:
			return
		case undecided:
			record(s, &s.undecided, e)
			return
		}
	}
	if s.readable(f, e.Path, st) {
		record(s, list, Change{e.Path, s.limits.mode(st, e.Mode)})
	}
}

func (s *scanner) visitUntracked(f folder, p place, name string) {
	path := join(p.path, name)
	selected, leadsToSelection := s.selected[path]
	if selected = selected || p.whole; !selected && !leadsToSelection || path == repoDir || path == ".git" {
		return
	}
	st, err := f.lstat(name)
	if err == nil && st.kind == kindAbsent || p.rules.Match(path, st.kind == kindFolder) {
		return
	}
	if err == nil {
		err = merge.ValidPath(path)
	}
	if err == nil {
		err = s.checkName(path)
	}
	switch {
	case err != nil:
		s.skip(path, err)
	case st.kind == kindFolder:
		s.descend(p, path, nil)
	case !selected:
	case st.kind == kindSpecial:
		s.skip(path, ErrNotFile)
	case s.readable(f, path, st):
		record(s, &s.status.Untracked, path)
	}
}

// readable skips a file that a commit would fail to read.
func (s *scanner) readable(f folder, path string, st stat) bool {
	if st.kind == kindSymlink {
		return true
	}
	_, name := split(path)
	err := f.checkReadable(name)
	if err != nil {
		s.skip(path, err)
	}
	return err == nil
}

func (s *scanner) reportMissing(entries ...*Entry) {
	for _, e := range entries {
		if !s.added[e] {
			record(s, &s.status.Missing, e.Path)
		}
	}
}

// subtract removes from names those that the disk takes for one of known.
func (l Limits) subtract(names, known []string) []string {
	set := make(map[string]bool, len(known))
	for _, name := range known {
		set[l.fold(name)] = true
	}
	return slices.DeleteFunc(names, func(name string) bool { return set[l.fold(name)] })
}
