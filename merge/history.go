package merge

import (
	"fmt"
	"maps"
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

// Sequence tells a History about the commits that it holds.
type Sequence interface {
	// Position returns where the commit with an id stands, if there is one.
	Position(id objects.ID) (position int, ok bool, err error)
	// Shape returns what Add was given for a position.
	Shape(position int) (*Shape, error)
}

// History computes files and forks from a sequence of commits, and does only
// the work that each change to the sequence calls for. Its methods record such
// changes; Settle works out their results; Flush writes those to the Store,
// where a Tree reads them.
//
// Positions are the caller's: they rise along the sequence, and may skip. After
// an error the History and its Store must be dropped.
type History struct {
	store    Store
	sequence Sequence

	commits map[int32]*commit
	files   map[FileID]*workingFile
	folders map[string]bool // whether a path was ever claimed as a folder
	horizon moment          // nothing later than this has been settled

	stale        map[int32]bool // commits whose schedule may have changed
	unsaved      map[int32]bool
	agenda       agenda
	manyTurns    int            // which tests lower
	touched      []*workingFile // since the last Settle
	unsavedFiles []*workingFile

	// What the last Settle reached: files, and commits in forks with their causes.
	stirred   []*workingFile
	overruled map[int32]int32
}

// workingFile is a file's log, and what Settle knows about it.
type workingFile struct {
	fileLog
	from     moment // its turns from here on are on the agenda
	stored   string // where the Store has it showing
	final    string // where it shows after its last event
	finished bool   // final is up to date
	changed  bool   // since the History was made
	unsaved  bool
}

// NewHistory continues the history that store holds, which may be none.
func NewHistory(store Store, sequence Sequence) (*History, error) {
	horizon, _, err := store.Get(horizonKey)
	return &History{
		store: store, sequence: sequence, horizon: moment(codec.NewReader(horizon).Int64()),
		commits: map[int32]*commit{}, files: map[FileID]*workingFile{}, folders: map[string]bool{},
		stale: map[int32]bool{}, unsaved: map[int32]bool{}, overruled: map[int32]int32{},
		manyTurns: manyTurns, agenda: agenda{files: map[turn][]*workingFile{}},
	}, err
}

// Add puts a commit, not yet paid for, after all the others. A nil shape stands
// for one that could not be read.
func (h *History) Add(position int, shape *Shape) error {
	c := plainCommit(int32(position))
	c.paidAt, c.schedule, c.state, c.files = none, schedule{muted: true}, Unpaid, []FileID{}
	h.commits[c.position], h.stale[c.position], h.unsaved[c.position] = c, true, true
	if c.void = shape == nil; c.void {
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
		if err := h.touch(f, wovenAt(c.position)); err != nil {
			return err
		}
		e := &entry{commit: c.position, muted: true, offset: offset, body: change.body}
		f.insert(event{at: wovenAt(c.position), kind: weaveEvent, entry: e})
		c.files, offset = append(c.files, f.id), offset+change.textSize
	}
	return nil
}

// link ties c to the earlier commits that its shape names, and ignores any
// other id. A commit on a fork that is not there makes no sense.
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
		if c.void = len(fork) == 0; !c.void {
			c.fork = fork[0]
		}
	}
	if err != nil {
		return err
	}
	return h.eachNamed(c, func(named *commit) {
		if !slices.Contains(named.namedBy, c.position) {
			named.namedBy = append(named.namedBy, c.position)
		}
	})
}

// eachNamed lets change alter each commit that c names, and reschedules it.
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

// Remove takes away the last commit.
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
		if err := h.touch(f, wovenAt(c.position)); err != nil {
			return err
		}
		f.drop(wovenAt(c.position), func(e event) bool { return e.entry != nil && e.entry.commit == c.position })
	}
	delete(h.stale, c.position)
	h.commits[c.position], h.unsaved[c.position] = plainCommit(c.position), true // which is stored as nothing
	h.commits[c.position].schedule.turn = never
	return h.eachNamed(c, func(named *commit) {
		named.namedBy = slices.DeleteFunc(named.namedBy, func(by int32) bool { return by == c.position })
	})
}

func (h *History) alter(position int, change func(*commit)) error {
	c, err := h.commit(int32(position))
	if err != nil {
		return err
	}
	change(c)
	h.stale[c.position], h.unsaved[c.position] = true, true
	return h.eachNamed(c, func(*commit) {})
}

// Pay says at which position a commit was paid for: its own, a later one that
// holds no commit, or -1 for none. The commit takes its turn there.
func (h *History) Pay(position, at int) error {
	return h.alter(position, func(c *commit) { c.paidAt = int32(at) })
}

// Hide says whether votes hide a commit.
func (h *History) Hide(position int, hidden bool) error {
	return h.alter(position, func(c *commit) { c.hidden = hidden })
}

// KeepAside sets a commit aside as if it had lost, to show what would be
// without it.
func (h *History) KeepAside(position int) error {
	return h.alter(position, func(c *commit) { c.override = keptAside })
}

// Reopen lets a commit take its turn although others have resolved it, or its
// fork is not applied.
func (h *History) Reopen(position int) error {
	return h.alter(position, func(c *commit) { c.override = resolutionsIgnored })
}

// Preview lets a draft, or a gated commit, take its turn where it stands.
func (h *History) Preview(position int) error {
	return h.alter(position, func(c *commit) { c.previewed = true })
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

// Flush settles, and writes the results to the Store.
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
	for _, f := range h.unsavedFiles {
		if err := h.save(f); err != nil {
			return err
		}
	}
	h.unsavedFiles = nil
	var horizon codec.Writer
	horizon.Int64(int64(h.horizon))
	h.store.Put(horizonKey, horizon)
	return nil
}

func (h *History) save(f *workingFile) error {
	if len(f.events) == 0 {
		h.store.Delete(fileKey(f.id))
	} else {
		h.store.Put(fileKey(f.id), f.encode())
	}
	err := h.moveHolder(f.id, f.stored, f.final)
	f.stored, f.unsaved = f.final, false
	return err
}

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

func (h *History) file(id FileID) (*workingFile, error) {
	if f, ok := h.files[id]; ok {
		return f, nil
	}
	log, err := readLog(h.store, id)
	if err != nil {
		return nil, err
	}
	f := &workingFile{fileLog: *log, from: forever}
	if len(f.events) > 0 {
		w, err := f.playTo(forever)
		if err != nil {
			return nil, err
		}
		f.stored, f.final = w.place(), w.place()
	}
	h.files[id] = f
	return f, nil
}

// filesOf returns the files that c changes.
func (h *History) filesOf(c *commit) ([]*workingFile, error) {
	if c.files == nil {
		shape, err := h.sequence.Shape(int(c.position))
		if err != nil {
			return nil, err
		}
		if c.files = []FileID{}; shape != nil {
			for _, change := range shape.Changes {
				c.files = append(c.files, change.file)
			}
		}
	}
	files := make([]*workingFile, len(c.files))
	for i, id := range c.files {
		f, err := h.file(id)
		if err != nil {
			return nil, err
		}
		if files[i] = f; f.entryOf(c.position) == nil {
			return nil, fmt.Errorf("%w: file %x lacks commit %d", ErrDamaged, id, c.position)
		}
	}
	return files, nil
}
