package merge

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Sequence lets a History look up the commits that were added to it.
type Sequence interface {
	// Position returns the position of the commit with an id, if there is one.
	Position(id objects.ID) (position int, ok bool, err error)
	// Shape returns what Add was given for a position.
	Shape(position int) (*Shape, error)
}

// Ancestry is what a [Sequence] must also implement for rules 2. Without it, no commit counts as
// having seen another.
type Ancestry interface {
	// Saw reports whether what is at the position earlier is in the past of the commit at later.
	Saw(later, earlier int) (bool, error)
}

// History computes files and forks from a sequence of commits. It is incremental: it redoes only
// the work that a change to the sequence affects. Add, Remove, Pay, Hide and the like record
// changes, Settle computes their results, and Flush writes those to the Store, where a Tree reads
// them.
//
// The caller chooses the positions. They must rise along the sequence, and may have gaps. After an
// error, the History and its Store must be discarded.
type History struct {
	store    Store
	sequence Sequence

	commits     map[int32]*commit
	files       map[FileID]*fileState
	groups      map[int32]*group
	folders     map[string]bool // whether a path was ever claimed as a folder
	unclaimed   map[string]bool // folders whose own path is known to have no claims
	evaluatedTo moment          // the latest moment that any Settle has reached

	stale        map[int32]bool   // commits whose schedule may have changed
	staleGroups  map[int32]*group // groups whose plan may have changed
	running      []*group         // groups that this Settle has rescheduled or decided
	overruling   map[int32]int32  // the results of overruler in this Settle
	closing      map[turn]bool    // and those of closes
	unsaved      map[int32]bool   // commits that Flush must write
	queue        turnQueue        // turns that Settle must evaluate
	manyTurns    int              // the constant manyTurns, unless a test lowers it
	invalidated  []*fileState     // files that may have changed since the last Settle
	unsavedFiles []*fileState     // files that Flush must write

	// reevaluated holds the files that the last Settle evaluated again.
	reevaluated []*fileState
	// formerCauses maps each commit that was in a fork, and whose verdict the last Settle changed,
	// to the cause that it had before.
	formerCauses map[int32]int32
}

// fileState is a file's log, with what a History tracks about the file between calls.
type fileState struct {
	fileLog
	from       moment // its turns from this moment on are queued; forever if it is not invalidated
	storedPath string // its path according to the Store
	finalPath  string // its path after its last event
	finalKnown bool   // finalPath is up to date
	changed    bool   // it was invalidated at some time since the History was made
	unsaved    bool   // it is in History.unsavedFiles
}

// NewHistory returns a History that continues from what store holds. The store may be empty.
func NewHistory(store Store, sequence Sequence) (*History, error) {
	evaluatedTo, _, err := store.Get(evaluatedToKey)
	return &History{
		store: store, sequence: sequence, evaluatedTo: moment(codec.NewReader(evaluatedTo).Int64()),
		commits: map[int32]*commit{}, files: map[FileID]*fileState{},
		folders: map[string]bool{}, unclaimed: map[string]bool{},
		stale: map[int32]bool{}, unsaved: map[int32]bool{}, formerCauses: map[int32]int32{},
		groups: map[int32]*group{}, staleGroups: map[int32]*group{}, overruling: map[int32]int32{},
		closing: map[turn]bool{}, manyTurns: manyTurns, queue: turnQueue{files: map[turn][]*fileState{}},
	}, err
}

// Add appends a commit to the sequence. It is unpaid until Pay is called. A nil shape means that
// the shape could not be decoded, and makes the commit void.
func (h *History) Add(position int, shape *Shape) error {
	c := plainCommit(int32(position))
	c.paidAt, c.schedule, c.state, c.files = none, schedule{muted: true}, Unpaid, []FileID{}
	h.commits[c.position], h.stale[c.position], h.unsaved[c.position] = c, true, true
	c.void = shape == nil
	if c.void {
		return nil
	}
	if err := h.link(c, shape); err != nil {
		return err
	}
	var offset int64
	for _, change := range shape.Changes {
		f, err := h.file(change.file)
		if err != nil {
			return err
		}
		if path := change.Path(); path != "" {
			if err := h.claim(path, f.id); err != nil {
				return err
			}
		}
		if err := h.invalidate(f, wovenAt(c.position)); err != nil {
			return err
		}
		e := &entry{commit: c.position, muted: true, offset: offset, body: change.body}
		f.insert(event{at: wovenAt(c.position), kind: weaveEvent, entry: e})
		c.files, offset = append(c.files, f.id), offset+change.textSize
	}
	return nil
}

// link records, in both directions, which earlier commits c's shape names. Ids that are not those
// of earlier commits are ignored, except that such a Fork makes c void.
func (h *History) link(c *commit, shape *Shape) (err error) {
	earlier := func(ids ...objects.ID) (positions []int32) {
		for _, id := range ids {
			position, ok, lookupErr := h.sequence.Position(id)
			if lookupErr != nil {
				err = lookupErr
			} else if ok && position < int(c.position) {
				positions = append(positions, int32(position))
			}
		}
		return positions
	}
	c.branch, c.merges, c.resolves = shape.Branch, earlier(shape.Merges...), earlier(shape.Resolves...)
	if !shape.Fork.IsZero() {
		fork := earlier(shape.Fork)
		c.void = len(fork) == 0
		if !c.void {
			c.fork = fork[0]
		}
	}
	if shape.Rules2 && len(c.merges)+len(c.resolves) > 0 {
		c.rules2, c.keeps = true, earlier(shape.Keeps...)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(h.limitToOwnBranch(c), h.join(c, c.ownGroup())); err != nil {
		return err
	}
	return h.eachNamed(c, func(named *commit) {
		if !slices.Contains(named.namedBy, c.position) {
			named.namedBy = append(named.namedBy, c.position)
		}
	})
}

// eachNamed calls change on each commit that c names, and marks it to be rescheduled and saved.
func (h *History) eachNamed(c *commit, change func(*commit)) error {
	for _, position := range c.named() {
		named, err := h.commit(position)
		if err != nil {
			return err
		}
		change(named)
		h.stale[position], h.unsaved[position] = true, true
	}
	return nil
}

// Remove removes the last commit of the sequence, which is at position.
func (h *History) Remove(position int) error {
	c, err := h.commit(int32(position))
	if err != nil {
		return err
	}
	files, err := h.filesOf(c)
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := h.invalidate(f, wovenAt(c.position)); err != nil {
			return err
		}
		f.drop(wovenAt(c.position), func(e event) bool { return e.entry != nil && e.entry.commit == c.position })
	}
	if err := h.leaveGroup(c); err != nil {
		return err
	}
	delete(h.stale, c.position)
	// A plain commit is stored as no record, so this deletes the record.
	h.commits[c.position], h.unsaved[c.position] = plainCommit(c.position), true
	h.commits[c.position].schedule.turn = never
	return h.eachNamed(c, func(named *commit) {
		named.namedBy = slices.DeleteFunc(named.namedBy, func(by int32) bool { return by == c.position })
	})
}

// update calls change on a commit, and marks it and the commits that it names to be rescheduled.
func (h *History) update(position int, change func(*commit)) error {
	c, err := h.commit(int32(position))
	if err != nil {
		return err
	}
	change(c)
	if _, err := h.replan(c); err != nil {
		return err
	}
	h.stale[c.position], h.unsaved[c.position] = true, true
	return h.eachNamed(c, func(*commit) {})
}

// Pay records where a commit was paid for. at is the commit's own position, a later position that
// holds no commit (that of a like), or -1 if it is unpaid. The commit takes its turn there.
func (h *History) Pay(position, at int) error {
	return h.update(position, func(c *commit) { c.paidAt = int32(at) })
}

// Gate delays a commit, as a review does: it may not take its turn before the position at, or not
// at all if at is -1. Until Gate is called, a commit's gate is at its own position.
func (h *History) Gate(position, at int) error {
	return h.update(position, func(c *commit) { c.gateAt = int32(at) })
}

// Hide records whether votes hide a commit.
func (h *History) Hide(position int, hidden bool) error {
	return h.update(position, func(c *commit) { c.hidden = hidden })
}

// KeepAside sets a commit aside as if it had lost a conflict, to show what the files would be
// without it.
func (h *History) KeepAside(position int) error {
	return h.update(position, func(c *commit) { c.override = keptAside })
}

// Reopen lets a commit take its turn even if another commit has resolved it, or the commit that it
// names as its Fork is not applied.
func (h *History) Reopen(position int) error {
	return h.update(position, func(c *commit) { c.override = resolutionsIgnored })
}

// Preview lets a draft or a gated commit take its turn at its own position.
func (h *History) Preview(position int) error {
	return h.update(position, func(c *commit) { c.previewed = true })
}

// Verdict returns what became of a commit, as of the last Settle.
func (h *History) Verdict(position int) (Verdict, error) {
	c, err := h.commit(int32(position))
	if err != nil {
		return Verdict{}, err
	}
	return c.verdict(), nil
}

// File returns a file as of the last Settle. It is valid until the History
// next changes.
func (h *History) File(id FileID) (*File, error) {
	f, err := h.file(id)
	if err != nil {
		return nil, err
	}
	return fileAt(&f.fileLog, forever)
}

// Changed returns the files that may differ from what the Store held when the
// History was made.
func (h *History) Changed() []FileID {
	var changed []FileID
	for id, f := range h.files {
		if f.changed {
			changed = append(changed, id)
		}
	}
	slices.SortFunc(changed, func(a, b FileID) int { return slices.Compare(a[:], b[:]) })
	return changed
}

// Flush calls Settle, and writes the results to the Store.
func (h *History) Flush() error {
	if err := h.Settle(); err != nil {
		return err
	}
	for _, position := range slices.Sorted(maps.Keys(h.unsaved)) {
		if err := writeCommit(h.store, h.commits[position]); err != nil {
			return err
		}
	}
	clear(h.unsaved)
	if err := h.saveGroups(); err != nil {
		return err
	}
	for _, f := range h.unsavedFiles {
		if err := h.save(f); err != nil {
			return err
		}
	}
	h.unsavedFiles = nil
	var evaluatedTo codec.Writer
	evaluatedTo.Int64(int64(h.evaluatedTo))
	h.store.Put(evaluatedToKey, evaluatedTo)
	return nil
}

// save writes a file's log to the Store, and updates the index of paths.
func (h *History) save(f *fileState) error {
	if len(f.events) == 0 {
		h.store.Delete(fileKey(f.id))
	} else {
		h.store.Put(fileKey(f.id), f.encode())
	}
	err := h.moveInIndex(f.id, f.storedPath, f.finalPath)
	f.storedPath, f.unsaved = f.finalPath, false
	return err
}

// commit returns the record at a position, reading it from the Store on first use.
func (h *History) commit(position int32) (*commit, error) {
	if c, ok := h.commits[position]; ok {
		return c, nil
	}
	c, err := readCommit(h.store, position)
	if err == nil {
		h.commits[position] = c
	}
	return c, err
}

// commitsAt is commit for several positions.
func (h *History) commitsAt(positions []int32) (commits []*commit, err error) {
	commits = make([]*commit, len(positions))
	for i, position := range positions {
		if commits[i], err = h.commit(position); err != nil {
			return nil, err
		}
	}
	return commits, nil
}

// file returns a file's state, reading its log from the Store on first use.
func (h *History) file(id FileID) (*fileState, error) {
	if f, ok := h.files[id]; ok {
		return f, nil
	}
	log, err := readLog(h.store, id)
	if err != nil {
		return nil, err
	}
	f := &fileState{fileLog: *log, from: forever}
	if len(f.events) > 0 {
		w, err := f.playTo(forever)
		if err != nil {
			return nil, err
		}
		f.storedPath, f.finalPath = w.currentPath(), w.currentPath()
	}
	h.files[id] = f
	return f, nil
}

// filesOf returns the files that c changes.
func (h *History) filesOf(c *commit) ([]*fileState, error) {
	if c.files == nil {
		shape, err := h.sequence.Shape(int(c.position))
		if err != nil {
			return nil, err
		}
		c.files = []FileID{}
		if shape != nil {
			for _, change := range shape.Changes {
				c.files = append(c.files, change.file)
			}
		}
	}
	files := make([]*fileState, len(c.files))
	for i, id := range c.files {
		f, err := h.file(id)
		if err != nil {
			return nil, err
		}
		files[i] = f
		if f.entryOf(c.position) == nil {
			return nil, fmt.Errorf("%w: file %x lacks commit %d", ErrDamaged, id, c.position)
		}
	}
	return files, nil
}
