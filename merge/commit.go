package merge

import (
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
)

// State says what became of a commit.
type State uint8

// The states of a commit.
const (
	Applied  State = iota // its changes are in effect
	Lost                  // it conflicts with an earlier write by the commit Cause
	Follows               // it builds on the commit Cause, which is not applied
	Void                  // its shape is invalid, so it changes nothing
	Unpaid                // nobody has paid for it
	Hidden                // votes hide it
	Draft                 // it is on a branch that nobody has merged
	Resolved              // the commit Cause resolves it, so it stays set aside
	Gated                 // it may not take its turn yet; see [History.Gate]
)

// Verdict is the state of a commit, and the reason for it.
type Verdict struct {
	State  State
	Cause  int    // the position of the commit that caused the state, or -1
	Turn   int    // the position at which it had its turn, or -1
	Branch string // the branch that it was made on
}

// InFork reports whether the commit is set aside and waits to be resolved.
func (v Verdict) InFork() bool { return v.State == Lost || v.State == Follows }

// commit is what a History keeps about the commit at one position.
type commit struct {
	position int32

	// Taken from its shape, with commit ids translated to positions.
	void     bool
	branch   string
	fork     int32
	merges   []int32
	resolves []int32
	keeps    []int32
	rules2   bool // it merges or resolves, and rules 2 judge it
	// The later commits that name it in Fork, Merges, Resolves or Keeps.
	namedBy []int32

	// Set by the caller, through Pay, Gate, Hide and the like.
	paidAt   int32 // none while it is unpaid
	gateAt   int32 // the position from which it may take its turn, or none while it may not
	group    int32 // none if it is in no group
	hidden   bool
	override override
	// previewed gives a draft or a gated commit a turn at its own position.
	previewed bool

	// Computed by Settle from the fields above.
	schedule schedule
	state    State
	cause    int32
	// overruledBy is the earlier commit because of which this resolution closes nothing, or none.
	overruledBy int32

	// files are those that it changes. They are not stored, but read from the shape on first use.
	files []FileID
}

// override is an exception to the merge rules for one commit. Callers use it to show what the files
// would be if a fork had won.
type override uint8

const (
	byTheRules         override = iota
	keptAside                   // see KeepAside
	resolutionsIgnored          // see Reopen
	cutOff                      // see CutOff
)

// schedule says when a commit takes its turn, and how it is treated until then.
type schedule struct {
	turn  moment // never, if it has none
	muted bool   // until its turn, later commits build through its versions instead of following it
	aside bool   // it is set aside at its turn, even if nothing conflicts with it
	bound bool   // it applies only if all the others that are bound to group do
	group int32  // its own, or that of the commit which merges it; 0 unless it is bound
}

// readyAt returns the position from which the commit is both paid for and past its gate, or none.
// Its group may hold it back further.
func (c *commit) readyAt() int32 {
	if c.paidAt == none || c.gateAt == none && !c.previewed {
		return none
	}
	return max(c.paidAt, c.gateAt)
}

func (c *commit) verdict() Verdict {
	v := Verdict{State: c.state, Cause: int(c.cause), Turn: -1, Branch: c.branch}
	if c.schedule.turn != never {
		v.Turn = c.schedule.turn.position()
	}
	return v
}

// named returns the earlier commits that c names in Fork, Merges, Resolves or Keeps.
func (c *commit) named() []int32 {
	named := slices.Concat(c.merges, c.resolves, c.keeps)
	if c.fork != none {
		named = append(named, c.fork)
	}
	return named
}

// plainCommit returns the record of the usual commit: paid for and applied at its own position.
func plainCommit(position int32) *commit {
	return &commit{
		position: position, fork: none, paidAt: position, gateAt: position, group: none,
		schedule: schedule{turn: turnAt(position)}, cause: none, overruledBy: none,
	}
}

// encode returns the stored form of c. That is nil for a plain commit, so most commits take no
// space.
func (c *commit) encode() []byte {
	if c.state == Applied && c.paidAt == c.position && c.gateAt == c.position && c.branch == "" &&
		c.override == byTheRules && c.group == none && len(c.namedBy)+len(c.named()) == 0 {
		return nil
	}
	var w codec.Writer
	for _, flag := range [...]bool{c.void, c.hidden, c.previewed, c.schedule.muted, c.schedule.aside} {
		w.Bool(flag)
	}
	for _, position := range [...]int32{c.fork, c.paidAt, c.gateAt, c.cause} {
		w.Signed(int64(position))
	}
	for _, list := range [...][]int32{c.merges, c.resolves, c.namedBy} {
		writePositions(&w, list)
	}
	w.String(c.branch)
	w.Byte(byte(c.override))
	w.Byte(byte(c.state))
	w.Int64(int64(c.schedule.turn))
	if c.group != none || c.schedule.bound || c.rules2 { // never under rules 1
		w.Bool(c.rules2)
		w.Bool(c.schedule.bound)
		for _, position := range [...]int32{c.group, c.schedule.group, c.overruledBy} {
			w.Signed(int64(position))
		}
		writePositions(&w, c.keeps)
	}
	return w
}

func writePositions(w *codec.Writer, positions []int32) {
	w.Int(len(positions))
	for _, position := range positions {
		w.Int(int(position))
	}
}

func readPositions(r *codec.Reader) (positions []int32) {
	for range r.Count(1) {
		positions = append(positions, int32(r.Int()))
	}
	return positions
}

// readCommit returns the record at a position. The position must hold a commit, since a missing
// record is read as a plain commit.
func readCommit(store Store, position int32) (*commit, error) {
	data, ok, err := store.Get(positionKey(commitPrefix, position))
	if err != nil || !ok {
		return plainCommit(position), err
	}
	return decodeCommit(position, data)
}

func decodeCommit(position int32, data []byte) (*commit, error) {
	c, r := plainCommit(position), codec.NewReader(data)
	for _, flag := range [...]*bool{&c.void, &c.hidden, &c.previewed, &c.schedule.muted, &c.schedule.aside} {
		*flag = r.Bool()
	}
	for _, position := range [...]*int32{&c.fork, &c.paidAt, &c.gateAt, &c.cause} {
		*position = int32(r.Signed())
	}
	for _, list := range [...]*[]int32{&c.merges, &c.resolves, &c.namedBy} {
		*list = readPositions(r)
	}
	c.branch, c.override, c.state = r.String(), override(r.Byte()), State(r.Byte())
	c.schedule.turn = moment(r.Int64())
	if r.Len() > 0 {
		c.rules2, c.schedule.bound = r.Bool(), r.Bool()
		for _, position := range [...]*int32{&c.group, &c.schedule.group, &c.overruledBy} {
			*position = int32(r.Signed())
		}
		c.keeps = readPositions(r)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("%w: commit %d: %w", ErrDamaged, position, err)
	}
	return c, nil
}

// writeCommit stores c, and updates the index of commits in forks and on branches.
func writeCommit(store Store, c *commit) error {
	if err := setOrClear(store, positionKey(commitPrefix, c.position), c.encode()); err != nil {
		return err
	}
	var aside []byte
	if c.verdict().InFork() || c.state == Draft {
		aside = []byte{}
	}
	return setOrClear(store, positionKey(asidePrefix, c.position), aside)
}

// setOrClear stores value, or deletes the key if value is nil. It deletes only a key that exists,
// because a Store may need space to record a deletion.
func setOrClear(store Store, key string, value []byte) error {
	if value != nil {
		store.Put(key, value)
		return nil
	}
	_, present, err := store.Get(key)
	if present {
		store.Delete(key)
	}
	return err
}
