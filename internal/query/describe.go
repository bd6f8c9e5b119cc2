package query

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"fvc/internal/history"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// State says what became of an operation.
type State string

// The states of an operation.
const (
	StateApplied  State = "applied"
	StateBlocked  State = "blocked"  // nobody has paid for it
	StateHidden   State = "hidden"   // by dislikes
	StateConflict State = "conflict" // it is in a fork
	StateResolved State = "resolved" // it was in a fork that a commit has closed
	StatePending  State = "pending"  // it waits for endorsements, or on a branch for its merge
	StateDropped  State = "dropped"  // it was rejected, or not endorsed in time
	StateSealed   State = "sealed"   // this node lacks the secret, and cannot tell
	StateVoid     State = "void"     // a vote without the reps, or a commit that makes no sense
)

var states = map[merge.State]State{
	merge.Applied: StateApplied, merge.Lost: StateConflict, merge.Follows: StateConflict, merge.Void: StateVoid,
	merge.Unpaid: StateBlocked, merge.Hidden: StateHidden, merge.Draft: StatePending, merge.Gated: StatePending,
	merge.Resolved: StateResolved,
}

// Description is an operation with all that a front end shows about it.
type Description struct {
	*history.Entry
	State     State
	ParentIDs []objects.ID
	TargetID  objects.ID
	Listed    []objects.ID // the commits that an accept lists, whether or not it applied them
	Cause     objects.ID   // the commit that it lost to, builds on, or is resolved by
	Branch    string       // as in merge.Shape; BranchName is for people
	Note      objects.Note // empty if the text is hidden or missing
	Withheld  bool         // the text is not hidden, but this node lacks it
	InBag     bool         // it is a proposal or private, and has no position
	Private   bool         // it is on a private branch

	past *pastPlace // set by the log of a view that has an order of its own
}

// AuthorName returns the name that the operation gives for its author, who for
// an imported commit is the original one.
func (d *Description) AuthorName() string {
	if d.Note.Origin != nil {
		return d.Note.Origin.Name
	}
	return d.Note.Name
}

// AuthorTime returns the time that the operation claims. For an imported commit it is the original time, in
// its original zone.
func (d *Description) AuthorTime() time.Time {
	if o := d.Note.Origin; o != nil {
		const minutesPerDay = 24 * 60
		return time.Unix(o.Time, 0).In(time.FixedZone("", int(o.Zone%minutesPerDay)*60))
	}
	return time.Unix(d.Time, 0)
}

// Describe returns an operation of the set, or a proposal.
func Describe(s *repo.Snapshot, id objects.ID) (*Description, error) {
	e, err := s.Find(id)
	if err != nil {
		return nil, err
	}
	if e != nil {
		return Main(s).Describe(e)
	}
	p, err := s.Bag.Find(id)
	if err != nil {
		return nil, err
	}
	if p != nil {
		return describeProposal(s, p)
	}
	if d, err := describeUnpublished(s, id); d != nil || err != nil {
		return d, err
	}
	return nil, fmt.Errorf("%s is %w", id.Short(), history.ErrUnknown)
}

// describeProposal returns a proposal as Describe does.
func describeProposal(s *repo.Snapshot, p *proposals.Proposal) (*Description, error) {
	e, err := s.ProposalEntry(p.Operation)
	if err != nil {
		return nil, err
	}
	d := &Description{State: StateBlocked, ParentIDs: p.Parents, InBag: true, Entry: e}
	trial := s.Trial(p.Content)
	shape, err := trial.Shape(p.Operation)
	if err != nil {
		return nil, err
	} else if shape != nil {
		d.Branch = shape.Branch
	}
	d.Note, err = trial.Note(d.Entry)
	return d, err
}

// Waiting returns all that waits for a welcome, oldest first: the blocked
// commits that are not hidden, and the proposals. It leaves out declined ones.
func Waiting(s *repo.Snapshot) ([]*Description, error) {
	unpaid, err := describeUnpaid(s)
	if err != nil {
		return nil, err
	}
	return withoutDeclined(s, unpaid, func(d *Description) objects.ID { return d.ID })
}

// describeUnpaid is Waiting with the declined commits.
func describeUnpaid(s *repo.Snapshot) (waiting []*Description, err error) {
	blocked, err := VisibleBlocked(s)
	if err != nil {
		return nil, err
	}
	for _, e := range blocked {
		d, err := Main(s).Describe(e)
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, d)
	}
	proposals, err := s.Bag.All()
	if err != nil {
		return nil, err
	}
	for _, p := range proposals {
		d, err := describeProposal(s, p)
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, d)
	}
	return waiting, nil
}

// State returns what became of an operation in this view.
func (v *View) State(e *history.Entry) (State, merge.Verdict, error) {
	verdict, state := merge.Verdict{Cause: -1, Turn: -1}, StateApplied
	switch {
	case e.Kind == objects.KindCommit:
		var err error
		if verdict, err = v.Tree().Verdict(e.Position); err != nil {
			return "", verdict, err
		}
		state = states[verdict.State]
		switch { // A preview changes none of these.
		case e.Hidden, v.private[e.ID]:
		case e.Unpayable():
			state = StateVoid
		case e.PaidAt < 0:
			state = StateBlocked
		case e.Review.HoldsBack():
			state, err = v.reviewState(e)
		case verdict.State == merge.Gated:
			state, err = v.groupState(e)
		case !v.Readable():
			state = StateSealed
		case state == StateVoid:
			state, err = v.unlessSealed(e, state)
		}
		return state, verdict, err
	case e.Kind == objects.KindPolicy && e.Paid:
		state, err := v.motionState(e)
		return state, verdict, err
	case e.Hidden:
		state = StateHidden
	case !e.Paid && e.Kind != objects.KindGenesis:
		state = StateVoid
	case e.Kind == objects.KindTag:
		state, err := v.unlessSealed(e, state)
		return state, verdict, err
	}
	return state, verdict, nil
}

// unlessSealed returns state, or StateSealed if e needs a later secret that this node lacks.
func (v *View) unlessSealed(e *history.Entry, state State) (State, error) {
	if sealed, err := v.IsSealed(e); sealed || err != nil {
		return StateSealed, err
	}
	return state, nil
}

// Describe returns an operation of this view.
func (v *View) Describe(e *history.Entry) (*Description, error) {
	state, verdict, err := v.State(e)
	if err != nil {
		return nil, err
	}
	d := &Description{Entry: e, State: state, Branch: verdict.Branch, Private: v.private[e.ID]}
	ids := make([]objects.ID, len(e.Parents)+2)
	for i, position := range slices.Concat([]int{e.Target, verdict.Cause}, e.Parents) {
		if position >= 0 {
			other, err := v.Entry(position)
			if err != nil {
				return nil, err
			}
			ids[i] = other.ID
		}
	}
	d.TargetID, d.Cause, d.ParentIDs = ids[0], ids[1], ids[2:]
	if e.Kind == objects.KindAccept {
		op, err := v.Operation(e.ID)
		if err != nil {
			return nil, err
		}
		d.Listed = op.Accepted
	}
	if err := v.describeOnLine(d); err != nil || e.Hidden {
		return d, err
	}
	d.Note, err = v.Note(e)
	if errors.Is(err, objects.ErrNotFound) {
		d.Withheld, err = true, nil
	}
	return d, err
}

// LogOptions says which operations a log lists.
type LogOptions struct {
	All    bool     // every operation but the genesis, not just the applied commits
	Paths  []string // only commits that change a file that was ever within these
	Filter LogFilter
}

// Log visits operations, the last first, until visit returns false.
func (v *View) Log(options LogOptions, visit func(*Description) (more bool, err error)) error {
	positions, err := v.logOrder(options)
	if err != nil {
		return err
	}
	for _, position := range positions {
		e, err := v.Entry(position)
		if err != nil {
			return err
		}
		state, _, err := v.State(e)
		if err != nil {
			return err
		}
		shows := e.Kind == objects.KindCommit && state == StateApplied || v.proposed[e.ID]
		if e.ID.IsZero() || !options.All && !shows {
			continue
		}
		d, err := v.Describe(e)
		if err != nil {
			return err
		}
		if !options.Filter.matches(v, d) {
			continue
		}
		if err := v.rebind(d); err != nil {
			return err
		}
		if more, err := visit(d); !more || err != nil {
			return err
		}
	}
	return nil
}

// logOrder returns the positions that a log looks at, the last first. Under rules 2 a commit stands where it
// took effect. Under rules 1, as released, and among all operations, it stands at its place in the order.
func (v *View) logOrder(options LogOptions) (positions []int, err error) {
	var touching map[int]bool
	if len(options.Paths) > 0 && !slices.Contains(options.Paths, "") {
		if touching, err = v.touching(options.Paths); err != nil {
			return nil, err
		}
	}
	add := func(position int) {
		if touching == nil || touching[position] {
			positions = append(positions, position)
		}
	}
	if options.All {
		for position := v.lastPosition(); position > 0; position-- {
			add(position)
		}
		return positions, nil
	}
	turns, err := v.turnsUpTo(v.lastPosition())
	for _, position := range turns {
		add(position)
	}
	if !v.UnderRules2() {
		slices.SortFunc(positions, func(a, b int) int { return b - a })
	}
	return positions, err
}

// touching returns the commits that change files that were ever within paths. So it follows renames, both ways.
func (v *View) touching(paths []string) (map[int]bool, error) {
	commits := map[int]bool{}
	for _, path := range paths {
		ids, err := v.Tree().Claimants(path)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			revisions, err := v.Tree().Revisions(id)
			if err != nil {
				return nil, err
			}
			for _, r := range revisions {
				commits[r.Commit] = true
			}
		}
	}
	return commits, nil
}

// EntryID returns e.ID. It is for use with functions such as lists.Map.
func EntryID(e *history.Entry) objects.ID { return e.ID }

// VisibleBlocked returns the blocked commits that are not hidden, in order.
func VisibleBlocked(s *repo.Snapshot) ([]*history.Entry, error) {
	blocked, err := s.Blocked()
	if err != nil {
		return nil, err
	}
	slices.SortFunc(blocked, func(a, b *history.Entry) int { return a.Position - b.Position })
	return slices.DeleteFunc(blocked, func(e *history.Entry) bool { return e.Hidden }), nil
}

// Unapproved reports whether a commit is kept out of main because nobody has paid for it,
// or because it, or another that was accepted with it, has not passed its review.
func (d *Description) Unapproved() bool {
	heldWithOthers := d.Kind == objects.KindCommit && d.Branch == "" &&
		(d.State == StatePending || d.State == StateDropped)
	return d.State == StateBlocked || d.Review.HoldsBack() || heldWithOthers
}
