package conflicts

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// DisputeKind says how two resolutions get in each other's way.
type DisputeKind string

// The kinds of dispute.
const (
	// ResolvedTwice is two different resolutions of one fork. Both count, so a change
	// may show twice, or show although one of them left it out.
	ResolvedTwice DisputeKind = "twice"
	// ResolvedMutually is a conflict in which each side has resolved the other, so
	// that both stay aside.
	ResolvedMutually DisputeKind = "mutual"
	// DeletionStands is a hidden deletion that counts after all, because another file has taken the path. It
	// takes along the edits made in between. Its Resolutions are the deletion and what gave the path away.
	DeletionStands DisputeKind = "deletion"
)

// Dispute is a pair of resolutions, each made without knowledge of the other, whose combined result is
// what neither author chose. Rules 1 open no fork for that, so users must be told. Rules 2 make a Rivalry
// of it, unless one was written under rules 1, or the two resolve a fork only through other resolutions.
// A dispute ends when one of the two is reverted or hidden, or when someone who has both resolves its commits again.
type Dispute struct {
	Kind        DisputeKind   `json:"kind"`
	Resolutions [2]objects.ID `json:"resolutions"` // in order
	Commits     []objects.ID  `json:"commits"`     // the resolved ones that it is about
	// Undo is the resolution to take back, so that the other's choice stands.
	Undo     objects.ID `json:"undo"`
	WayBack  WayBack    `json:"way_back"`
	Dislikes int64      `json:"dislikes,omitempty"` // how many more would hide Undo
	Paths    []string   `json:"paths,omitempty"`    // of the files that a deletion has taken
}

// WayBack names the action that ends a dispute when it is applied to Dispute.Undo.
type WayBack string

// The ways back.
const (
	ByRevert  WayBack = "revert"
	ByDislike WayBack = "dislike" // only hiding lets in again what it has resolved
	ByResolve WayBack = "resolve" // it has lost to the other, and is in a fork
)

// Kept returns the resolution that is not Undo.
func (d Dispute) Kept() objects.ID {
	if d.Undo == d.Resolutions[0] {
		return d.Resolutions[1]
	}
	return d.Resolutions[0]
}

// activeResolution is a resolution that is in effect.
type activeResolution struct {
	*history.Entry
	verdict  merge.Verdict
	resolves []int
	covers   map[int]bool // what it resolves, what those resolve, and so on
	past     past
	traced   bool // covers also goes through the resolutions that no longer count
}

// traceCovers completes r.covers under rules 2, where a resolution that r resolves no longer counts, and r
// need not name what that one resolved.
func (r *activeResolution) traceCovers(s *repo.Snapshot) error {
	if r.traced || !s.UnderRules2() {
		return nil
	}
	sources, err := withResolved(query.Main(s), r.Entry)
	if err != nil {
		return err
	}
	for _, e := range sources[1:] {
		r.covers[e.Position] = true
	}
	r.traced = true
	return nil
}

// past is the operations that an author had seen.
type past struct {
	trunk    int // all up to this position
	offTrunk map[int]bool
}

func (p past) has(position int) bool { return position <= p.trunk || p.offTrunk[position] }

// pastOf returns the past of an operation. That of a trunk operation is all before it.
func pastOf(s *repo.Snapshot, e *history.Entry) (past, error) {
	p := past{offTrunk: map[int]bool{}}
	for queue := []*history.Entry{e}; len(queue) > 0; queue = queue[1:] {
		if queue[0].Trunk {
			p.trunk = max(p.trunk, queue[0].Position)
			continue
		}
		for _, position := range queue[0].Parents {
			if p.has(position) {
				continue
			}
			parent, err := s.Entry(position)
			if err != nil {
				return p, err
			}
			queue, p.offTrunk[position] = append(queue, parent), true
		}
	}
	return p, nil
}

func activeResolutions(s *repo.Snapshot) (all []*activeResolution, err error) {
	resolutions, err := s.Tree().Resolutions()
	if err != nil || len(resolutions) < 2 {
		return nil, err
	}
	covers := map[int]map[int]bool{}
	for _, found := range resolutions {
		r := &activeResolution{resolves: found.Resolves, covers: lists.Set(found.Resolves)}
		for _, position := range found.Resolves {
			maps.Copy(r.covers, covers[position])
		}
		if r.Entry, err = s.Entry(found.Commit); err != nil {
			return nil, err
		}
		if r.verdict, err = s.Tree().Verdict(found.Commit); err != nil {
			return nil, err
		}
		if r.past, err = pastOf(s, r.Entry); err != nil {
			return nil, err
		}
		all, covers[found.Commit] = append(all, r), r.covers
	}
	return all, nil
}

// Disputes returns those that are open, in the order of their later resolutions, and then the deletions.
func Disputes(s *repo.Snapshot) ([]Dispute, error) {
	all, err := activeResolutions(s)
	if err != nil {
		return nil, err
	}
	disputes := []Dispute{}
	for j, second := range all {
		for i := j - 1; i >= 0 && all[i].Position > second.past.trunk; i-- {
			if second.past.has(all[i].Position) {
				continue
			}
			d, err := dispute(s, all[i], second, all[j+1:])
			if err != nil {
				return nil, err
			} else if d != nil {
				disputes = append(disputes, *d)
			}
		}
	}
	deletions, err := standingDeletions(s)
	return append(disputes, deletions...), err
}

// DisputeOver returns an open dispute about a resolved or hidden commit, or nil.
func DisputeOver(s *repo.Snapshot, commit objects.ID) (*Dispute, error) {
	disputes, err := Disputes(s)
	for _, d := range disputes {
		if slices.Contains(d.Commits, commit) {
			return &d, nil
		}
	}
	return nil, err
}

// dispute returns the open dispute between two resolutions that are not aware of
// each other, or nil. later lists the resolutions after both.
func dispute(s *repo.Snapshot, first, second *activeResolution, later []*activeResolution) (*Dispute, error) {
	if err := errors.Join(first.traceCovers(s), second.traceCovers(s)); err != nil {
		return nil, err
	}
	d := &Dispute{Kind: ResolvedTwice, Resolutions: [2]objects.ID{first.ID, second.ID}}
	about := slices.DeleteFunc(slices.Sorted(maps.Keys(first.covers)), func(p int) bool { return !second.covers[p] })
	if len(about) == 0 {
		d.Kind, about = ResolvedMutually, slices.Sorted(slices.Values(slices.Concat(first.resolves, second.resolves)))
	}
	if slices.ContainsFunc(later, func(r *activeResolution) bool {
		// A later resolution ends the dispute, unless it resolves one of the two themselves. It then lists
		// their commits only because it carries their changes over, unless it has brought in both sides.
		bothSides := d.Kind == ResolvedMutually &&
			overlap(r.resolves, first.resolves) && overlap(r.resolves, second.resolves)
		return r.past.has(first.Position) && r.past.has(second.Position) && overlap(r.resolves, about) &&
			(bothSides || !overlap(r.resolves, []int{first.Position, second.Position}))
	}) {
		return nil, nil
	}
	commits, err := s.Entries(about)
	if err != nil {
		return nil, err
	}
	commits, err = query.Main(s).FilterByVerdict(commits, isResolved)
	if err != nil || len(commits) == 0 {
		return nil, err
	}
	d.Commits = lists.Map(commits, query.EntryID)
	if d.Kind == ResolvedTwice {
		// Rules 2 apply only one of the two, so the fork of the other tells of it.
		if first.verdict.InFork() || second.verdict.InFork() {
			if shape, err := s.ShapeOf(second.ID); err != nil || shape != nil && shape.Rules2 {
				return nil, err
			}
		}
		return resolvedTwice(s, d, first, second)
	}
	return resolvedMutually(s, d, first, second)
}

func overlap[T comparable](a, b []T) bool {
	return slices.ContainsFunc(a, func(item T) bool { return slices.Contains(b, item) })
}

// resolvedTwice completes d, or returns nil if the two resolutions agree, or one
// has been dealt with.
func resolvedTwice(s *repo.Snapshot, d *Dispute, first, second *activeResolution) (*Dispute, error) {
	for _, pair := range [...][2]*activeResolution{{first, second}, {second, first}} {
		r, other := pair[0], pair[1]
		if r.verdict.State != merge.Applied && !r.verdict.InFork() {
			return nil, nil
		}
		files, err := changedUnlike(s, r.ID, other.ID)
		switch {
		case err != nil:
			return nil, err
		case len(files) == 0:
		case r.verdict.InFork():
			d.Undo, d.WayBack = r.ID, ByResolve
		default:
			if remains, err := remainsIn(s, files, r.Entry); err != nil || !remains {
				return nil, err
			}
			if d.WayBack != ByResolve {
				d.Undo, d.WayBack = r.ID, ByRevert
			}
		}
	}
	if d.Undo.IsZero() {
		return nil, nil
	}
	return d, nil
}

// changedUnlike returns the files that a commit changes, but for those that another
// changes in the very same way.
func changedUnlike(s *repo.Snapshot, commit, other objects.ID) (map[merge.FileID]bool, error) {
	own, err := encodedChanges(s, commit)
	if err != nil {
		return nil, err
	}
	others, err := encodedChanges(s, other)
	files := map[merge.FileID]bool{}
	for file, change := range own {
		if !bytes.Equal(change, others[file]) {
			files[file] = true
		}
	}
	return files, err
}

func encodedChanges(s *repo.Snapshot, commit objects.ID) (map[merge.FileID][]byte, error) {
	shape, err := s.ShapeOf(commit)
	if err != nil || shape == nil {
		return nil, err
	}
	changes := map[merge.FileID][]byte{}
	for i, change := range shape.Changes {
		changes[change.File()] = (&merge.Shape{Changes: shape.Changes[i : i+1]}).Encode()
	}
	return changes, nil
}

// remainsIn reports whether reverting a commit would change one of some files.
func remainsIn(s *repo.Snapshot, files map[merge.FileID]bool, commit *history.Entry) (bool, error) {
	main, _, err := readableMain(s)
	if err != nil {
		return false, err
	}
	without, err := main.WithHidden(commit)
	if err != nil {
		return false, err
	}
	deltas, err := query.Compare(main, without)
	if err != nil {
		return false, err
	}
	same, err := query.ChangeNothing(slices.DeleteFunc(deltas, func(d query.Delta) bool { return !files[d.FileID()] }))
	return !same, err
}

// resolvedMutually completes d, or returns nil unless each resolution's author saw
// the commit that the other resolves win.
func resolvedMutually(s *repo.Snapshot, d *Dispute, first, second *activeResolution) (*Dispute, error) {
	if isResolved(first.verdict) && isResolved(second.verdict) ||
		!slices.ContainsFunc(second.resolves, first.past.has) || !slices.ContainsFunc(first.resolves, second.past.has) {
		return nil, nil
	}
	if explained, err := lostToAThird(s, first, second); err != nil || explained {
		return nil, err
	}
	for _, pair := range [...][2]*activeResolution{{first, second}, {second, first}} {
		if saw, err := sawWin(s, pair[0], pair[1]); err != nil || !saw {
			return nil, err
		}
	}
	undo := second
	if isResolved(second.verdict) { // Another resolution has taken over its choice.
		undo = first
	}
	d.Undo, d.WayBack = undo.ID, ByDislike
	votes, err := community.VotesOn(s, undo.Entry)
	d.Dislikes = votes.DislikesToHide()
	return d, err
}

// lostToAThird reports whether, without the two resolutions, a commit that one of them resolves would lose
// to a third commit that both authors had. There is then no dispute. That is the usual case, and is much
// quicker to check than rebuilding what each author saw.
func lostToAThird(s *repo.Snapshot, first, second *activeResolution) (bool, error) {
	trial := s.Trial()
	if err := trial.KeepAside([]*history.Entry{first.Entry, second.Entry}); err != nil {
		return false, err
	}
	for _, position := range slices.Concat(first.resolves, second.resolves) {
		v, err := trial.Tree().Verdict(position)
		if err != nil {
			return false, err
		}
		third := v.InFork() && !first.covers[v.Cause] && !second.covers[v.Cause]
		if third && first.past.has(v.Cause) && second.past.has(v.Cause) {
			return true, nil
		}
	}
	return false, nil
}

// sawWin reports whether r's author saw a commit that r resolves lose to one that other resolves.
func sawWin(s *repo.Snapshot, r, other *activeResolution) (bool, error) {
	op, err := s.Operation(r.ID)
	if err != nil {
		return false, err
	}
	frontier, err := s.PastOf(op)
	if err != nil {
		return false, err
	}
	then, err := query.Open(s, repo.ViewSpec{Frontier: frontier})
	if err != nil {
		return false, err
	}
	forks, _, err := then.Aside()
	if err != nil {
		return false, err
	}
	for _, fork := range forks {
		loser, _, loserErr := s.Position(fork.ID())
		winner, _, winnerErr := s.Position(fork.Rival.ID)
		if err := errors.Join(loserErr, winnerErr); err != nil {
			return false, err
		}
		if slices.Contains(r.resolves, loser) && slices.Contains(other.resolves, winner) {
			return true, nil
		}
	}
	return false, nil
}
