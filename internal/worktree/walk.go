package worktree

import (
	"errors"
	"fmt"
	"iter"
	"sort"
	"strings"
	"sync"

	"fvc/internal/worktree/ignore"
	"fvc/merge"
)

// ignoreFiles lists the names of ignore files. The later one wins.
var ignoreFiles = [...]string{".gitignore", ".fvcignore"}

// scanFolder is a folder to scan.
type scanFolder struct {
	path          string
	tracked       []row // all that should lie below it, sorted
	rules         ignore.Rules
	whole         bool // ScanOptions.Paths covers all of it
	seekUntracked bool // false in an ignored folder
}

// walk scans a folder and starts on those below it. An error means that it
// looked at nothing there.
func (s *scanner) walk(p scanFolder) error {
	f, err := openFolder(s.abs(p.path))
	if err != nil {
		return err
	}
	defer f.close()
	if p.path != "" {
		if nested, err := f.isRepository(); err != nil {
			return err
		} else if nested {
			return errNestedRepository
		}
	}
	if !p.seekUntracked {
		s.visitAllTracked(f, p)
		return nil
	}
	buffer := listingBuffers.Get().(*listing)
	defer listingBuffers.Put(buffer)
	counted, has := s.index.nameCount(p.path), f.has
	var fingerprint Fingerprint // taken before the listing
	if len(p.tracked) >= minCountedNames {
		fingerprint = f.fingerprint(s.now())
	}
	listed := fingerprint == Fingerprint{} || fingerprint != counted.fingerprint
	if listed {
		if *buffer, err = f.list((*buffer)[:0]); err != nil {
			return err
		}
		counted, has = nameCount{fingerprint, buffer.len()}, buffer.has
	}
	p.rules = s.folderRules(p, has)
	found, notFound := s.visitAllTracked(f, p)
	if found == counted.names { // Every name is tracked, which is usual.
		if listed && fingerprint != (Fingerprint{}) && found >= minCountedNames {
			s.index.setNameCount(p.path, counted)
		}
		return nil
	}
	if !listed {
		if *buffer, err = f.list((*buffer)[:0]); err != nil {
			s.skip(p.path, err)
			return nil
		}
	}
	s.visitAllUntracked(f, p, *buffer, notFound)
	return nil
}

// visitAllUntracked visits those of names that visitAllTracked has not dealt with.
func (s *scanner) visitAllUntracked(f folder, p scanFolder, names listing, notFound []string) {
	known := map[string]bool{}
	// A name comes twice if a file is turning into a folder, or back, and one is found.
	lost := map[string]int{}
	for _, name := range notFound {
		lost[name]++
	}
	for name := range s.children(p.path, p.tracked) {
		if lost[name] > 0 {
			lost[name]--
		} else {
			known[s.limits.fold(name)] = true
		}
	}
	for name, k := range names.all() {
		if len(known) == 0 || !known[s.limits.fold(name)] {
			s.visitUntracked(f, p, name, k)
		}
	}
}

// spawn runs work on another goroutine if one is free, and else at once.
func (s *scanner) spawn(group *sync.WaitGroup, work func()) {
	select {
	case s.slots <- struct{}{}:
		group.Go(func() { work(); <-s.slots })
	default:
		work()
	}
}

// descend scans a subfolder of p.
func (s *scanner) descend(p scanFolder, path string, tracked []row) {
	whole, leadsToSelection := s.selected[path]
	sub := scanFolder{path: path, tracked: tracked, rules: p.rules, whole: p.whole || whole}
	sub.seekUntracked = p.seekUntracked && (sub.whole || leadsToSelection) && !p.rules.Match(path, true)
	if len(tracked) == 0 && !sub.seekUntracked {
		return
	}
	s.spawn(&s.walkers, func() {
		if err := s.walk(sub); isAbsent(err) {
			s.reportMissing(tracked...)
		} else if err != nil {
			s.skip(path, err)
		}
	})
}

func (s *scanner) folderRules(p scanFolder, has func(name string) bool) ignore.Rules {
	for _, name := range ignoreFiles {
		if s.NoIgnore || !has(name) {
			continue
		}
		path := join(p.path, name)
		f, err := s.open(path, Regular)
		var content []byte
		if err == nil {
			content, err = f.readAll()
		}
		if err == nil && f.Mode != Symlink { // Git does not follow it either.
			p.rules = s.withRules(p.rules, p.path, path, content)
		} else if err != nil && !errors.Is(err, errNotFile) {
			return s.withoutRules(p.rules, p.path, path, err)
		}
	}
	return p.rules
}

func (s *scanner) withRules(rules ignore.Rules, dir, file string, content []byte) ignore.Rules {
	if doubt := ignore.Doubt(content); doubt != nil {
		s.skip(file, doubt)
	}
	return rules.With(dir, content)
}

// withoutRules ignores everything in a folder whose ignore file cannot be read. That is the safe choice: a
// file that was meant to be ignored can never be taken out of history again.
func (s *scanner) withoutRules(rules ignore.Rules, dir, file string, cause error) ignore.Rules {
	s.skip(file, fmt.Errorf("%w, so new files in its folder count as ignored", withoutPath(cause)))
	return rules.With(dir, []byte("*"))
}

// children yields the names directly in a folder, each with its rows: one for a
// file, and all that lie below it for a folder.
func (s *scanner) children(folder string, tracked []row) iter.Seq2[string, []row] {
	start := len(join(folder, "x")) - 1
	return func(yield func(string, []row) bool) {
		for rest := tracked; len(rest) > 0; {
			first, count := s.table.path(rest[0]), 1
			name, _, isFolder := strings.Cut(first[start:], "/")
			if isFolder {
				count = sort.Search(len(rest), func(i int) bool {
					return !within(s.table.path(rest[i]), first[:start+len(name)])
				})
			}
			if !yield(name, rest[:count]) {
				return
			}
			rest = rest[count:]
		}
	}
}

// namesPerTask is a few milliseconds of work, so that all cores share a large folder.
const namesPerTask = 1024

// visitAllTracked looks for the tracked files and folders directly in p. It
// counts the names that it has dealt with, and lists the others.
func (s *scanner) visitAllTracked(f folder, p scanFolder) (found int, notFound []string) {
	var tasks sync.WaitGroup
	visit := func(tracked []row) {
		for name, rows := range s.children(p.path, tracked) {
			if !s.visitTracked(f, &p, name, rows) {
				record(s, &notFound, name)
			}
		}
	}
	rest, taken := p.tracked, 0
	for _, rows := range s.children(p.path, p.tracked) {
		found, taken = found+1, taken+len(rows)
		if found%namesPerTask == 0 {
			share := rest[:taken]
			rest, taken = rest[taken:], 0
			s.spawn(&tasks, func() { visit(share) })
		}
	}
	visit(rest)
	tasks.Wait()
	return found - len(notFound), notFound
}

// visitTracked reports whether it has dealt with what the disk has under name.
func (s *scanner) visitTracked(f folder, p *scanFolder, name string, rows []row) bool {
	first := s.table.path(rows[0])
	path := first[:len(p.path)+min(1, len(p.path))+len(name)]
	switch st, err := f.lstat(name); {
	case err != nil:
		s.skip(path, err)
		return false
	case st.kind == kindSpecial:
		s.skip(path, errNotFile)
		return false
	case path != first && st.kind == kindFolder:
		s.descend(*p, path, rows)
	case path == first && st.trackable():
		s.visitFile(f, rows[0], st)
	default:
		s.reportMissing(rows...)
		return false
	}
	return true
}

func (s *scanner) visitFile(f folder, r row, st stat) {
	e, list := s.table.entry(r), &s.status.Added
	if r < s.added {
		list = &s.status.Modified
		switch s.compare(&e, st) {
		case unchanged:
			return
		case undecided:
			record(s, &s.undecided, r)
			return
		}
	}
	if s.readable(f, e.Path, st) {
		record(s, list, Change{e.Path, s.limits.mode(st, e.Mode)})
	}
}

func (s *scanner) visitUntracked(f folder, p scanFolder, name string, k kind) {
	path := join(p.path, name)
	selected, leadsToSelection := s.selected[path]
	selected = selected || p.whole
	if !selected && !leadsToSelection || path == repoDir || path == ".git" {
		return
	}
	st, err := stat{kind: k}, error(nil)
	if k == kindUnknown {
		st, err = f.lstat(name)
	}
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
		s.skip(path, errNotFile)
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
	if err != nil && !isAbsent(err) {
		s.skip(path, err)
	}
	return err == nil
}

func (s *scanner) reportMissing(rows ...row) {
	for _, r := range rows {
		if r < s.added {
			record(s, &s.status.Missing, s.table.path(r))
		}
	}
}
