// Package governance applies the rules for paths as operations take effect: which commits wait for
// endorsements, who must give them, and which votes may hide a commit.
package governance

import (
	"errors"
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/policy"
	"fvc/merge"
	"fvc/objects"
)

// Governor enforces the rules for paths on one operation. It goes by the operation's effect: it makes the
// change, sees which files and forks are affected, and reverts the change if the rules forbid it. A rule
// therefore cannot be bypassed with a rename, a merge, a resolution or a vote.
type Governor struct {
	order   cache.Order
	shapeAt func(position int) (*merge.Shape, error)
	files   *merge.History
	rules   *policy.Rules
	current *cache.Entry // the operation that is taking effect
}

// New returns a Governor for the operation current, under the rules in force just before it. shapeAt
// returns the shape of the commit at a position.
func New(
	order cache.Order, shapeAt func(int) (*merge.Shape, error), files *merge.History,
	rules *policy.Rules, current *cache.Entry,
) *Governor {
	return &Governor{order: order, shapeAt: shapeAt, files: files, rules: rules, current: current}
}

// Requirement is a set of keys of which some must endorse a commit.
type Requirement struct {
	Reason  string // "protection", "arbitration" or "compromise"
	Pattern string
	Keys    []objects.Key
	Need    int
	// Those of Keys who have answered. Only a key's first answer counts.
	Endorsed, Rejected []objects.Key

	deadline int64
}

const protection = "protection"

// Met reports whether enough have endorsed.
func (r Requirement) Met() bool { return len(r.Endorsed) >= r.Need }

func (r Requirement) unreachable() bool { return len(r.Keys)-len(r.Rejected) < r.Need }

// impact lists the protected files that a change alters, and the forks that it closes.
type impact struct {
	paths  []string // of protected files that it changes, before and after
	closed []merge.Closure
}

// impactOf calls do and returns its impact. To compare files before and after, it may call undo and then
// do again; the change is in effect when it returns. g.files must be up to date when it is called.
func (g *Governor) impactOf(do, undo func() error) (r impact, err error) {
	apply := func(change func() error) error { return errors.Join(change(), g.files.Settle()) }
	if err := apply(do); err != nil {
		return r, err
	}
	r.closed = g.files.Closed()
	var candidates []merge.FileID
	for id, paths := range g.files.Stirred() {
		if len(g.rules.Protecting(paths...)) > 0 {
			candidates = append(candidates, id)
		}
	}
	if len(candidates) == 0 {
		return r, nil
	}
	type state struct {
		path   string
		digest objects.ID
	}
	var states [2][]state // after, and before
	for i, next := range [...]func() error{undo, do} {
		for _, id := range candidates {
			f, err := g.files.File(id)
			if err != nil {
				return r, err
			}
			states[i] = append(states[i], state{f.Path(), f.Digest()})
		}
		if err := apply(next); err != nil {
			return r, err
		}
	}
	for i, after := range states[0] {
		if before := states[1][i]; before != after {
			r.paths = append(r.paths, before.path, after.path)
		}
	}
	return r, nil
}

// pathsOf returns a commit's shape and, for each file that it changes, the last path that the file had and
// the path that the commit gives it.
func (g *Governor) pathsOf(position int) (shape *merge.Shape, paths [][2]string, err error) {
	shape, err = g.shapeAt(position)
	if shape == nil {
		return &merge.Shape{}, nil, err
	}
	for _, change := range shape.Changes {
		f, err := g.files.File(change.File())
		if err != nil {
			return nil, nil, err
		}
		paths = append(paths, [2]string{f.LastPath(), change.Path()})
	}
	return shape, paths, nil
}

// Arrive handles a commit that has just been paid for. It may open a review, in commit.Review.
func (g *Governor) Arrive(commit *cache.Entry) error {
	if !g.rules.Governs() {
		return nil
	}
	if err := errors.Join(g.files.Gate(commit.Position, cache.None), g.files.Settle()); err != nil {
		return err
	}
	if line, err := g.order.LineAt(commit.Position); err != nil {
		return err
	} else if line != "" {
		return g.review(commit, commit.Position)
	}
	shape, paths, err := g.pathsOf(commit.Position)
	if err != nil {
		return err
	}
	for i, change := range shape.Changes {
		if commit == g.current && g.rules.ConflictFor(paths[i][0]).Conflict == policy.Aggregation {
			if err := g.files.Aggregate(commit.Position, change.File()); err != nil {
				return err
			}
		}
	}
	return g.review(commit, commit.Position)
}

// Answered handles an endorsement or a rejection.
func (g *Governor) Answered(commit *cache.Entry) error {
	if !commit.Review.Open(g.current.Clock) {
		return nil
	}
	return g.review(commit, g.current.Position)
}

// review lets a commit take its turn at the position at if it has all the endorsements that it needs.
// Otherwise the commit stays pending, or is dropped if too many have rejected it.
func (g *Governor) review(commit *cache.Entry, at int) error {
	required, err := g.Requirements(commit, at)
	if err != nil {
		return err
	}
	review := &commit.Review
	if len(required) > 0 && review.Since == cache.None {
		*review = cache.Review{
			Since: g.current.Position, Decided: cache.None, Deadline: g.current.Clock + required[0].deadline,
		}
		for _, r := range required {
			review.Deadline = min(review.Deadline, g.current.Clock+r.deadline)
		}
	}
	unmet := func(r Requirement) bool { return !r.Met() }
	if g.current.Kind != objects.KindReject && !slices.ContainsFunc(required, unmet) {
		if review.Since != cache.None {
			review.Decided, review.Passed = g.current.Position, true
		}
		return nil
	}
	if slices.ContainsFunc(required, Requirement.unreachable) {
		review.Decided = g.current.Position
	}
	return g.files.Gate(commit.Position, cache.None)
}

// Requirements returns who must endorse a commit that is held back. To find out, it lets the commit take
// its turn at the position at, and it leaves the files in that state.
func (g *Governor) Requirements(commit *cache.Entry, at int) (required []Requirement, err error) {
	if err := g.files.Settle(); err != nil {
		return nil, err
	}
	if line, err := g.lineScope(commit); err != nil {
		return nil, err
	} else if line != nil {
		return line.requirements(commit, at)
	}
	shape, named, err := g.pathsOf(commit.Position)
	if err != nil {
		return nil, err
	}
	r, err := g.impactOf(
		func() error { return g.files.Gate(commit.Position, at) },
		func() error { return g.files.Gate(commit.Position, cache.None) },
	)
	if err != nil {
		return nil, err
	}
	// A draft is checked when it is merged, and a commit on a fork when that is resolved.
	for i := 0; i < len(named) && shape.Branch == "" && shape.Fork.IsZero(); i++ {
		r.paths = append(r.paths, named[i][:]...)
	}
	closing, err := g.closing(r.closed)
	if err != nil {
		return nil, err
	}
	return g.countAnswers(commit, append(g.protections(r.paths), closing...))
}

// protections returns who must agree to a change of the files at paths.
func (g *Governor) protections(paths []string) (required []Requirement) {
	for _, p := range g.rules.Protecting(paths...) {
		required = append(required, Requirement{
			Reason: protection, Pattern: p.Pattern, Keys: p.Quorum.Keys, Need: p.Quorum.Need, deadline: p.Deadline,
		})
	}
	return required
}

// closing returns who must agree to the end of some forks.
func (g *Governor) closing(closed []merge.Closure) (required []Requirement, err error) {
	for _, c := range closed {
		_, paths, err := g.pathsOf(c.Commit)
		if err != nil {
			return nil, err
		}
		sides, err := g.order.Entries([]int{c.Commit, c.Cause})
		if err != nil {
			return nil, err
		}
		for _, pair := range paths {
			required = g.withClosers(required, pair[:], []objects.Key{sides[0].Author, sides[1].Author})
		}
	}
	return required, nil
}

// withClosers adds to required who must agree to the end of a fork over paths, whose sides have these authors.
func (g *Governor) withClosers(required []Requirement, paths []string, sides []objects.Key) []Requirement {
	for _, path := range paths {
		rule := g.rules.ConflictFor(path)
		r := Requirement{
			Reason: rule.Conflict.String(), Pattern: rule.Name(),
			Keys: rule.Arbiters, Need: 1, deadline: policy.DefaultDeadline,
		}
		if rule.Conflict == policy.Compromise {
			r.Keys = policy.SortKeys(slices.Clone(sides))
			r.Need = len(r.Keys)
		}
		same := func(other Requirement) bool {
			return other.Reason == r.Reason && slices.Equal(other.Keys, r.Keys)
		}
		if len(r.Keys) > 0 && !slices.ContainsFunc(required, same) {
			required = append(required, r)
		}
	}
	return required
}

// countAnswers fills in who has answered so far. To write a resolution is to
// agree to it, but an endorser must endorse their own commit like any other.
func (g *Governor) countAnswers(commit *cache.Entry, required []Requirement) ([]Requirement, error) {
	if len(required) == 0 {
		return nil, nil
	}
	answers, err := g.order.Answers(commit.Position)
	for i := range required {
		r := &required[i]
		if r.Reason != protection && slices.Contains(r.Keys, commit.Author) {
			r.Endorsed = []objects.Key{commit.Author}
		}
		for _, a := range answers {
			switch {
			case a.Position > g.current.Position || !slices.Contains(r.Keys, a.Author):
			case slices.Contains(r.Endorsed, a.Author) || slices.Contains(r.Rejected, a.Author):
			case a.Kind == objects.KindEndorse:
				r.Endorsed = append(r.Endorsed, a.Author)
			default:
				r.Rejected = append(r.Rejected, a.Author)
			}
		}
	}
	return required, err
}

// FlipIfAllowed hides or unhides an operation as its votes say, unless that
// would overrule a review, change a protected file or end a fork that is for an
// arbiter to end.
func (g *Governor) FlipIfAllowed(target *cache.Entry, flip func() error) (bool, error) {
	if target.Review.Passed || target.Review.Open(g.current.Clock) {
		return false, nil
	}
	if !g.rules.Governs() {
		return true, flip()
	}
	if line, err := g.lineScope(target); err != nil {
		return false, err
	} else if line != nil {
		return line.flipIfAllowed(target, flip)
	}
	if err := g.files.Settle(); err != nil {
		return false, err
	}
	r, err := g.impactOf(flip, flip)
	if err != nil {
		return false, err
	}
	closing, err := g.closing(r.closed)
	forbids := func(r Requirement) bool {
		return r.Reason == policy.Arbitration.String() && !slices.Contains(r.Keys, g.current.Author)
	}
	if err != nil || len(g.rules.Protecting(r.paths...)) > 0 || slices.ContainsFunc(closing, forbids) {
		return false, errors.Join(err, flip())
	}
	return true, nil
}
