package workcopy

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// collisionsRecord names the record that holds a collisionList. Like resolveRecord, it is apart from the
// working copy's own record, whose format is fixed.
const collisionsRecord = "collisions"

// Collision is a file in which the two sides of a fork or of a cherry-pick collide.
type Collision struct {
	Path      string      // in the working tree
	TheirPath string      // in the fork; empty if that deletes the file
	Clash     query.Clash // what markers cannot show

	file      merge.FileID
	marked    bool          // lines collide, between markers
	open      query.Clash   // the part of Clash that no command has decided
	written   worktree.Hash // the content that fvc left at Path
	displaced []string      // files of the base that were deleted to make room for it
}

// Explain returns the end of a sentence about the file, which says what markers cannot show.
func (c Collision) Explain() string { return c.Clash.Explain(c.TheirPath) }

// collisionList is the collisions of the fork, or the picked commit, that was last brought into the working tree.
type collisionList struct {
	fork   objects.ID
	picked bool   // fork is a commit that a cherry-pick copies
	branch string // that it was brought into
	files  []Collision
	stored bool // the record is not empty
}

func (l collisionList) encode() []byte {
	if len(l.files) == 0 {
		return nil
	}
	var w codec.Writer
	w.Raw(l.fork[:])
	w.Bool(l.picked)
	w.String(l.branch)
	w.Int(len(l.files))
	for _, c := range l.files {
		w.String(c.Path)
		w.String(c.TheirPath)
		w.Byte(byte(c.Clash))
		w.Raw(c.file[:])
		w.Bool(c.marked)
		w.Byte(byte(c.open))
		w.Raw(c.written[:])
		w.Strings(c.displaced)
	}
	return w
}

// decodeCollisions reads a record. One that is damaged counts as empty.
func decodeCollisions(data []byte) collisionList {
	l, r := collisionList{stored: len(data) > 0}, codec.NewReader(data)
	r.Fill(l.fork[:])
	l.picked, l.branch = r.Bool(), r.String()
	l.files = make([]Collision, r.Count(len(worktree.Hash{})))
	for i := range l.files {
		c := &l.files[i]
		c.Path, c.TheirPath, c.Clash = r.String(), r.String(), query.Clash(r.Byte())
		r.Fill(c.file[:])
		c.marked, c.open = r.Bool(), query.Clash(r.Byte())
		r.Fill(c.written[:])
		c.displaced = r.Strings()
	}
	if r.Finish() != nil {
		l.files = nil
	}
	return l
}

func (w *WorkingCopy) loadCollisions() error {
	data, err := w.tx.Record(collisionsRecord)
	w.collided = decodeCollisions(data)
	w.dropEndedCollisions()
	return err
}

func (w *WorkingCopy) saveCollisions() error {
	w.dropEndedCollisions()
	record := w.collided.encode()
	if record == nil && !w.collided.stored {
		return nil
	}
	w.collided.stored = record != nil
	return w.tx.SetRecord(collisionsRecord, record)
}

// dropEndedCollisions keeps only the collisions that the state lists too. So they end with their
// resolution, even if a release that does not know the record has ended that.
func (w *WorkingCopy) dropEndedCollisions() {
	listed := *w.conflictsOf(w.collided.branch)
	w.collided.files = slices.DeleteFunc(w.collided.files, func(c Collision) bool {
		return w.collided.branch != w.state.Base.Branch || !slices.Contains(listed, c.Path)
	})
}

// conflictsOf returns the state's list of the paths at which a fork collides that was brought into a branch.
func (w *WorkingCopy) conflictsOf(branch string) *[]string {
	switch {
	case w.state.Resolution != nil:
		return &w.state.Resolution.Conflicts
	case branch != "" || w.collided.picked:
		return &w.state.Marked
	}
	return new([]string)
}

// beginCollisions records the collisions of a fork that has been brought in.
func (w *WorkingCopy) beginCollisions(fork objects.ID, files []Collision) {
	w.collided.fork, w.collided.branch, w.collided.files = fork, w.state.Base.Branch, files
	w.collided.picked = false
}

// HasCollisions reports whether a fork has been brought in that collides, and is not committed yet.
func (w *WorkingCopy) HasCollisions() bool { return len(w.collided.files) > 0 }

// CollidesWithin reports whether such a fork collides within paths.
func (w *WorkingCopy) CollidesWithin(paths []string) bool {
	return slices.ContainsFunc(w.collided.files, func(c Collision) bool { return query.WithinAny(c.Path, paths) })
}

// Undecided returns, in order of path, the collisions that markers cannot show and that the user has not
// decided. Besides Choose, it decides one to delete the file, to name it to Add or to restore it. To change
// the file decides about its content, and to move it decides about its name.
func (w *WorkingCopy) Undecided() (open []Collision, err error) {
	for _, c := range w.collided.files {
		if c.open == 0 || !w.tracks(c.Path) || !w.exists(c.Path) {
			continue
		}
		if !c.open.Has(query.OfName) {
			_, now, err := w.read(c.Path, -1)
			if err != nil {
				return nil, err
			}
			// What a pull has written is no choice of the user's.
			if base, _ := w.index.Lookup(c.Path); now.Hash != c.written && now.Hash != base.Hash {
				continue
			}
		}
		open = append(open, c)
	}
	slices.SortFunc(open, func(a, b Collision) int { return strings.Compare(a.Path, b.Path) })
	return open, nil
}

// awaitsChoice reports whether no command has decided a collision at path.
func (w *WorkingCopy) awaitsChoice(path string) bool {
	return slices.ContainsFunc(w.collided.files, func(c Collision) bool { return c.Path == path && c.open != 0 })
}

// requireDecided refuses while a collision within paths is undecided.
func (w *WorkingCopy) requireDecided(paths []string) error {
	open, err := w.Undecided()
	open = slices.DeleteFunc(open, func(c Collision) bool { return !query.WithinAny(c.Path, paths) })
	if len(open) == 0 {
		return err
	}
	others := ""
	if len(open) > 1 {
		others = fmt.Sprintf(", or for %d more", len(open)-1)
	}
	return problem.WithCode(
		fmt.Errorf("no side is chosen for %q, which %s%s", open[0].Path, open[0].Explain(), others),
		problem.SideNotChosen)
}

// decide closes some kinds of clash in the files that match.
func (w *WorkingCopy) decide(kinds query.Clash, matches func(path string) bool) {
	for i := range w.collided.files {
		if c := &w.collided.files[i]; matches(c.Path) {
			c.open &^= kinds
		}
	}
}

// anyClash is the set of all clashes.
const anyClash = ^query.Clash(0)

// decideWithin closes all clashes within paths.
func (w *WorkingCopy) decideWithin(paths []string) {
	w.decide(anyClash, func(path string) bool { return query.WithinAny(path, paths) })
}

// collision returns the entry for the file of a delta, which ends up at path.
func (b *applier) collision(path string, d query.Delta) *Collision {
	if b.collisions[d.FileID()] == nil {
		b.collisions[d.FileID()] = &Collision{file: d.FileID(), TheirPath: d.New.Path}
	}
	b.conflicts, b.collisions[d.FileID()].Path = append(b.conflicts, path), path
	return b.collisions[d.FileID()]
}

// listCollisions returns the collisions of the planned updates.
func (b *applier) listCollisions() (listed []Collision, err error) {
	for _, c := range b.collisions {
		if b.options.Prefer == textdiff.PreferNone { // Otherwise the user has chosen for all files.
			c.open = c.Clash
		}
		if c.open != 0 {
			content := b.tree.Stream(c.Path)
			if u, planned := b.updates[c.Path]; planned && !u.Remove {
				content = u.Content
			}
			if c.written, err = hashOf(content); err != nil {
				return nil, err
			}
		}
		listed = append(listed, *c)
	}
	slices.SortFunc(listed, func(a, b Collision) int { return strings.Compare(a.Path, b.Path) })
	return listed, nil
}

func hashOf(content func(io.Writer) error) (worktree.Hash, error) {
	hasher := worktree.NewHasher()
	err := content(hasher)
	hash, _ := hasher.Sum()
	return hash, err
}
