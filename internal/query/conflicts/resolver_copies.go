package conflicts

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/merge"
	"fvc/objects"
)

// copyFinder recognises what earlier resolutions have brought in already. A
// resolution writes a fork's lines and files anew, so the history does not know
// them as the same, and a second resolution would bring them twice.
type copyFinder struct {
	ours    *query.View
	origins map[objects.ID]origin // by the commit that wrote a line
	// What typedAs and effectOf have found.
	typed   map[typedLine][]typedLine
	effects map[fileChange]lineEffect
}

func newCopyFinder(ours *query.View) *copyFinder {
	return &copyFinder{
		ours: ours, origins: map[objects.ID]origin{},
		typed: map[typedLine][]typedLine{}, effects: map[fileChange]lineEffect{},
	}
}

// tracedFile is a file whose lines can be traced to their commits.
type tracedFile struct {
	query.Version
	lines []merge.Line
}

// trace loads the lines of v with their commits. It gives no lines for a file that is absent or is not
// merged by lines.
func trace(v query.Version) (tracedFile, error) {
	t := tracedFile{Version: v}
	if !v.Exists() {
		return t, nil
	}
	file, err := v.File()
	if err == nil && file.Kind() == merge.Lines {
		t.lines, err = file.Lines(v.View.Texts)
	}
	return t, err
}

func (t tracedFile) texts() [][]byte {
	return lists.Map(t.lines, func(l merge.Line) []byte { return l.Text })
}

// keys is texts with the writer added to each blank line. A diff could otherwise match two unrelated blank
// lines, and take a line between them for one that is new.
func (t tracedFile) keys() [][]byte {
	return lists.Map(t.lines, func(l merge.Line) []byte {
		if len(bytes.TrimSpace(l.Text)) > 0 {
			return l.Text
		}
		return fmt.Appendf(nil, "\x00%d%s", l.Commit, l.Text)
	})
}

// withResolved returns some commits, and then all that they resolve, directly or not.
func withResolved(v *query.View, commits ...*history.Entry) ([]*history.Entry, error) {
	all, seen := slices.Clone(commits), lists.Set(lists.Map(commits, query.EntryID))
	for i := 0; i < len(all); i++ {
		shape, err := v.ShapeOf(all[i].ID)
		if err != nil {
			return nil, err
		} else if shape == nil {
			continue
		}
		for _, id := range shape.Resolves {
			if e, err := v.Find(id); err != nil {
				return nil, err
			} else if e != nil && e.Kind == objects.KindCommit && !seen[id] {
				all, seen[id] = append(all, e), true
			}
		}
	}
	return all, nil
}

// origin says where a line may have been copied from.
type origin struct {
	file    merge.FileID
	commits []objects.ID // its writer, and all that this resolves
	// copied holds the files that those change and the writer does not. It may have
	// copied them whole, with the lines of any commit.
	copied map[merge.FileID]bool
	// anywhere is set if a resolution made the file with the line. It may be a copy of a copy.
	anywhere bool
}

func (o origin) mayShareSource(other origin) bool {
	for file := range o.copied {
		if other.copied[file] {
			return true
		}
	}
	return o.anywhere || other.anywhere || o.copied[other.file] || other.copied[o.file] ||
		slices.ContainsFunc(o.commits, func(id objects.ID) bool { return slices.Contains(other.commits, id) })
}

func (f *copyFinder) originOf(t tracedFile, line int) (origin, error) {
	writer, err := t.View.Entry(t.lines[line].Commit)
	if err != nil {
		return origin{}, err
	}
	o, known := f.origins[writer.ID]
	if !known {
		if o, err = originOfAll(t.View, writer); err != nil {
			return o, err
		}
		f.origins[writer.ID] = o
	}
	o.file = t.ID
	if len(o.commits) == 1 {
		return o, nil
	}
	revisions, err := t.View.Tree().Revisions(t.ID)
	o.anywhere = slices.ContainsFunc(revisions, func(r merge.Revision) bool {
		return r.Commit == writer.Position && r.Path != "" && r.Path == revisions[0].Path
	})
	return o, err
}

// originOfAll returns what the origins of all the lines of a commit have in common.
func originOfAll(v *query.View, writer *history.Entry) (origin, error) {
	sources, err := withResolved(v, writer)
	o := origin{commits: lists.Map(sources, query.EntryID), copied: map[merge.FileID]bool{}}
	if err != nil || len(sources) == 1 {
		return o, err
	}
	for _, e := range slices.Backward(sources) { // The writer comes last, so its files end up false.
		shape, err := v.ShapeOf(e.ID)
		if err != nil {
			return o, err
		} else if shape == nil {
			continue
		}
		for _, change := range shape.Changes {
			if e == writer {
				delete(o.copied, change.File())
			} else {
				o.copied[change.File()] = true
			}
		}
	}
	return o, nil
}

// shared returns the lines of theirs that ours has too, from the same source. It
// leaves out the lines that either has from base. hunks lead from base to theirs.
func (f *copyFinder) shared(base [][]byte, hunks []textdiff.Hunk, ours, theirs tracedFile) (map[int]bool, error) {
	key := func(line merge.Line) string { return lineKey(line.Text) }
	unmatched := map[string][]int{}
	for _, h := range textdiff.Diff(base, ours.texts()) {
		for i := h.NewStart; i < h.NewEnd; i++ {
			unmatched[key(ours.lines[i])] = append(unmatched[key(ours.lines[i])], i)
		}
	}
	shared := map[int]bool{}
	for _, h := range hunks {
		for i := h.NewStart; i < h.NewEnd; i++ {
			text := key(theirs.lines[i])
			match, err := f.sameSource(theirs, i, ours, unmatched[text])
			if err != nil {
				return nil, err
			}
			if match >= 0 {
				shared[i], unmatched[text] = true, slices.Delete(unmatched[text], match, match+1)
			}
		}
	}
	return shared, nil
}

// sameSource returns the index in candidates of a line of ours that has the same source as the given line
// of theirs, or -1.
func (f *copyFinder) sameSource(theirs tracedFile, line int, ours tracedFile, candidates []int) (int, error) {
	if len(candidates) == 0 {
		return -1, nil
	}
	wanted, err := f.originOf(theirs, line)
	if err != nil {
		return -1, err
	}
	for i, candidate := range candidates {
		if o, err := f.originOf(ours, candidate); err != nil || o.mayShareSource(wanted) {
			return i, err
		}
	}
	if len(bytes.TrimSpace(theirs.lines[line].Text)) == 0 {
		return -1, nil
	}
	// A careful conflict also shows lines that lie beneath the fork, so a resolution can have copied
	// a line of a commit that it does not resolve.
	for i, candidate := range candidates {
		if same, err := f.typedAsOne(ours, ours.lines[candidate], theirs, theirs.lines[line]); err != nil || same {
			return i, err
		}
	}
	return -1, nil
}

// ancestor returns d's old text with those of its new lines that ours has already,
// or nil if there are none. A merge that starts from it takes them once.
func (f *copyFinder) ancestor(d query.Delta, ours query.Version) ([]byte, error) {
	if d.SameContent || !d.New.Exists() {
		return nil, nil
	}
	old, isText, err := d.Old.Text()
	if err != nil || !isText {
		return nil, err
	}
	here, err := trace(ours)
	if err != nil {
		return nil, err
	}
	there, err := trace(d.New)
	if err != nil {
		return nil, err
	}
	base := textdiff.SplitLines(old)
	before, err := trace(d.Old)
	if err != nil {
		return nil, err
	}
	hunks := textdiff.Diff(base, there.texts())
	if len(before.lines) == len(base) {
		hunks = textdiff.Diff(before.keys(), there.keys())
	}
	shared, err := f.shared(base, hunks, here, there)
	if err != nil || len(shared) == 0 {
		return nil, err
	}
	var lines [][]byte
	next := 0
	for _, h := range hunks {
		lines, next = append(lines, base[next:h.OldEnd]...), h.OldEnd
		for i := h.NewStart; i < h.NewEnd; i++ {
			if shared[i] {
				lines = append(lines, there.lines[i].Text)
			}
		}
	}
	var text []byte
	for _, line := range append(lines, base[next:]...) {
		if len(text) > 0 && text[len(text)-1] != '\n' {
			text = append(text, textdiff.LineEnd(lines)...)
		}
		text = append(text, line...)
	}
	return text, nil
}

// copyOf returns our copy of a file that we lack, if there is one that is free.
// That is the file with the most of its lines, among those that ever had one of its paths.
func (f *copyFinder) copyOf(d query.Delta, free func(merge.FileID) bool) (best query.Version, err error) {
	candidates, err := f.filesAtSamePaths(d.FileID())
	if err != nil {
		return best, err
	}
	most := 0
	for _, id := range candidates {
		candidate, _, err := query.VersionByID(f.ours, id)
		if err != nil {
			return best, err
		}
		if !free(id) || !candidate.Exists() {
			continue
		}
		for _, side := range [...]query.Version{d.Old, d.New} {
			if count, err := f.countShared(candidate, side); err != nil {
				return best, err
			} else if count > most {
				best, most = candidate, count
			}
		}
	}
	return best, nil
}

// besideSuffixes matches what PathBeside adds to a path.
var besideSuffixes = regexp.MustCompile("(" + query.BesideSuffix + ")+~*")

// filesAtSamePaths returns the files that were ever at a path of one of some files, or beside it.
func (f *copyFinder) filesAtSamePaths(files ...merge.FileID) (ids []merge.FileID, err error) {
	var revisions []merge.Revision
	for _, id := range slices.Compact(files) {
		found, err := f.ours.Tree().Revisions(id)
		if err != nil {
			return nil, err
		}
		revisions = append(revisions, found...)
	}
	var paths []string
	for _, r := range revisions {
		if r.Path == "" {
			continue
		}
		for _, path := range [...]string{r.Path, besideSuffixes.ReplaceAllString(r.Path, "")} {
			paths = append(paths, path)
			for _, prefix := range append(query.ParentFolders(path), path) {
				for _, suffix := range [...]string{query.BesideSuffix, query.BesideSuffix + "~"} {
					paths = append(paths, prefix+suffix+path[len(prefix):])
				}
			}
		}
	}
	for path := range lists.Set(paths) {
		claimants, err := f.ours.Tree().Claimants(path)
		if err != nil {
			return nil, err
		}
		ids = append(ids, claimants...)
	}
	// Claims are listed as they came, which differs between nodes.
	slices.SortFunc(ids, func(a, b merge.FileID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(ids), nil
}

// countShared counts the lines, not blank, that two files have from the same source.
func (f *copyFinder) countShared(ours, theirs query.Version) (count int, err error) {
	here, err := trace(ours)
	if err != nil {
		return 0, err
	}
	there, err := trace(theirs)
	if err != nil {
		return 0, err
	}
	shared, err := f.shared(nil, textdiff.Diff(nil, there.texts()), here, there)
	for i := range shared {
		if len(bytes.TrimSpace(there.lines[i].Text)) > 0 {
			count++
		}
	}
	return count, err
}
