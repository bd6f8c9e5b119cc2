package repo

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/problem"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// ErrBare reports a repository without a working tree.
var ErrBare = errors.New("this repository has no working tree")

// WorkState returns the stored state of the working tree, or ErrBare if there is no working tree.
type WorkState struct {
	// Base is what the files were when fvc last wrote or committed them.
	Base ViewSpec
	// Next is the view that is being checked out in a new clone, or nil once that has finished.
	Next *ViewSpec
	// Batch numbers the last change to the files, which may be unfinished.
	Batch int

	Added   map[string]string // new and moved files, each with its path in the base or ""
	Removed map[string]bool   // paths to delete, whether or not a file is there
	Marked  []string          // where conflict markers were written, outside a resolution

	Resolution *Resolution

	Probed bool
	Limits worktree.Limits
}

// Resolution is a fork that the next commit will close.
type Resolution struct {
	Commits   []objects.ID
	Paths     []string // where the files that it changed are now
	Vacated   []string // paths of the base that those have left
	Conflicts []string // where it collides
}

// NewWorkState returns the state of a working tree in which nothing has been checked out.
func NewWorkState(genesis objects.ID) *WorkState {
	return &WorkState{Base: ViewSpec{Frontier: refs.Frontier{Tip: genesis, Heads: []objects.ID{genesis}}}}
}

// Encode returns the value of WorkRecord for s.
func (s *WorkState) Encode() []byte {
	var w codec.Writer
	w.Bytes(s.Base.Encode())
	w.Bool(s.Next != nil)
	if s.Next != nil {
		w.Bytes(s.Next.Encode())
	}
	w.Int(s.Batch)
	w.Int(len(s.Added))
	for _, path := range slices.Sorted(maps.Keys(s.Added)) {
		w.String(path)
		w.String(s.Added[path])
	}
	w.Strings(slices.Sorted(maps.Keys(s.Removed)))
	w.Strings(s.Marked)
	w.Bool(s.Resolution != nil)
	if s.Resolution != nil {
		codec.WriteHashes(&w, s.Resolution.Commits)
		w.Strings(s.Resolution.Paths)
		w.Strings(s.Resolution.Vacated)
		w.Strings(s.Resolution.Conflicts)
	}
	w.Bool(s.Probed)
	w.Byte(byte(s.Limits))
	return w
}

func (s *Snapshot) WorkState() (*WorkState, error) {
	data, err := s.Record(WorkRecord)
	if err != nil {
		return nil, err
	}
	if data == nil {
		return nil, problem.WithCode(ErrBare, problem.Bare)
	}
	state, r := &WorkState{Added: map[string]string{}, Removed: map[string]bool{}}, codec.NewReader(data)
	state.Base, err = DecodeViewSpec(r.Bytes())
	if r.Bool() {
		next, nextErr := DecodeViewSpec(r.Bytes())
		state.Next, err = &next, cmp.Or(err, nextErr)
	}
	state.Batch = r.Int()
	for range r.Count(2) {
		path := r.String()
		state.Added[path] = r.String()
	}
	for _, path := range r.Strings() {
		state.Removed[path] = true
	}
	state.Marked = r.Strings()
	if r.Bool() {
		state.Resolution = &Resolution{codec.ReadHashes[objects.ID](r), r.Strings(), r.Strings(), r.Strings()}
	}
	state.Probed, state.Limits = r.Bool(), worktree.Limits(r.Byte())
	if err = cmp.Or(err, r.Finish()); err != nil {
		return nil, fmt.Errorf("%w: the working tree's record: %w", objects.ErrDamaged, err)
	}
	return state, nil
}

// NeverCheckedOut reports whether there is a working tree whose base is still the genesis alone.
func (s *Snapshot) NeverCheckedOut() bool {
	state, err := s.WorkState()
	return err == nil && state.Base.Equal(NewWorkState(s.ID()).Base)
}

// HalfPopulated reports whether the first checkout of a clone has started and not finished.
func (s *Snapshot) HalfPopulated() bool {
	state, err := s.WorkState()
	return err == nil && state.Next != nil && s.NeverCheckedOut()
}

// Location returns which history the working tree is on. Without one, that is main.
func (s *Snapshot) Location() (Location, error) {
	state, err := s.WorkState()
	if errors.Is(err, ErrBare) {
		return Location{}, nil
	} else if err != nil {
		return Location{}, err
	}
	return state.Base.Location, nil
}
