package merge

import (
	"fmt"
	"slices"

	"fvc/internal/codec"
)

// State says what became of a commit.
type State uint8

// The states of a commit.
const (
	Applied  State = iota
	Lost           // it collides with an earlier write, by the commit Cause
	Follows        // it builds on the commit Cause, which is not applied
	Void           // its shape makes no sense, so it changes nothing
	Unpaid         // nobody has paid for it
	Hidden         // votes hide it
	Draft          // it is on a branch that nobody has merged
	Resolved       // it stays aside because of the commit Cause
	Gated          // it waits for its gate to open
)

// Verdict is the state of a commit, and its reason.
type Verdict struct {
	State  State
	Cause  int    // a position, or -1
	Turn   int    // the position at which it had its turn, or -1
	Branch string // the branch that it was made on
}

// InFork reports whether the commit is set aside and waits to be resolved.
func (v Verdict) InFork() bool { return v.State == Lost || v.State == Follows }

// commit is the record of the commit at one position.
type commit struct {
	position int32

	// What its shape says, with positions for ids.
	void     bool
	branch   string
	fork     int32
	merges   []int32
	resolves []int32
	// The later commits that name it in Fork, Merges or Resolves.
	namedBy []int32

	// What the caller says.
	paidAt   int32
	gateAt   int32 // where it may go ahead, or none while it may not
	hidden   bool
	override override
	// previewed gives a draft, or a gated commit, a turn where it stands.
	previewed bool

	// What follows from all that.
	schedule schedule
	state    State
	cause    int32

	// files is nil until they are needed, since the shape lists them.
	files []FileID
}

// override departs from the rules, to show what would be if a fork had won.
type override uint8

const (
	byTheRules override = iota
	keptAside
	resolutionsIgnored
)

// schedule is when a commit takes its turn, and what it is until then.
type schedule struct {
	turn  moment
	muted bool
	held  bool // its turn sets it aside, whatever the files hold
}

// stands reports whether the commit's merges and resolutions count.
func (c *commit) stands() bool { return c.readyAt() != none && !c.hidden && c.override != keptAside }

// readyAt returns the position from which nothing holds the commit back, or none.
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

// named returns the earlier commits that c names.
func (c *commit) named() []int32 {
	named := slices.Concat(c.merges, c.resolves)
	if c.fork != none {
		named = append(named, c.fork)
	}
	return named
}

func plainCommit(position int32) *commit {
	return &commit{
		position: position, fork: none, paidAt: position, gateAt: position,
		schedule: schedule{turn: turnAt(position)}, cause: none,
	}
}

// encode returns nothing for a plain commit that applied where it stands.
func (c *commit) encode() []byte {
	if c.state == Applied && c.paidAt == c.position && c.gateAt == c.position && c.branch == "" && c.override == byTheRules &&
		len(c.namedBy)+len(c.named()) == 0 {
		return nil
	}
	var w codec.Writer
	for _, flag := range [...]bool{c.void, c.hidden, c.previewed, c.schedule.muted, c.schedule.held} {
		w.Bool(flag)
	}
	for _, position := range [...]int32{c.fork, c.paidAt, c.gateAt, c.cause} {
		w.Signed(int64(position))
	}
	for _, list := range [...][]int32{c.merges, c.resolves, c.namedBy} {
		w.Int(len(list))
		for _, position := range list {
			w.Int(int(position))
		}
	}
	w.String(c.branch)
	w.Byte(byte(c.override))
	w.Byte(byte(c.state))
	w.Int64(int64(c.schedule.turn))
	return w
}

// readCommit returns the record at a position, which must be a commit's.
func readCommit(store Store, position int32) (*commit, error) {
	c := plainCommit(position)
	data, ok, err := store.Get(positionKey(commitPrefix, position))
	if err != nil || !ok {
		return c, err
	}
	r := codec.NewReader(data)
	for _, flag := range [...]*bool{&c.void, &c.hidden, &c.previewed, &c.schedule.muted, &c.schedule.held} {
		*flag = r.Bool()
	}
	for _, position := range [...]*int32{&c.fork, &c.paidAt, &c.gateAt, &c.cause} {
		*position = int32(r.Signed())
	}
	for _, list := range [...]*[]int32{&c.merges, &c.resolves, &c.namedBy} {
		for range r.Count(1) {
			*list = append(*list, int32(r.Int()))
		}
	}
	c.branch, c.override, c.state = r.String(), override(r.Byte()), State(r.Byte())
	c.schedule.turn = moment(r.Int64())
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("%w: commit %d: %w", ErrDamaged, position, err)
	}
	return c, nil
}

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

// setOrClear deletes only what is there, since a deletion takes room too.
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
