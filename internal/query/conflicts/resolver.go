package conflicts

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Resolver says what the resolution of a fork has to bring in, and what it may
// close. The command line and the wiki both work from it.
type Resolver struct {
	ID objects.ID // of the fork, or of the disputed commit
	// Closes lists the commits whose changes are in Files. The fork's others
	// collide with these, and stay open for a resolution of their own.
	Closes []objects.ID
	Files  []Contested
	// Rivalries lists the resolutions in the fork that are set against one on main.
	Rivalries []Rivalry
}

// NewResolver prepares the resolution of the fork of main that a commit is in. ours is
// main as the resolution's author sees it. For a commit that a dispute is about,
// the resolution ends the dispute. It then brings in only the files that a hidden deletion took.
func NewResolver(s *repo.Snapshot, commit objects.ID, ours *query.View) (*Resolver, error) {
	fork, notInFork := query.FindFork(s, commit)
	if notInFork != nil {
		dispute, err := DisputeOver(s, commit)
		if dispute == nil {
			return nil, cmp.Or(err, notInFork)
		}
		resolver := &Resolver{ID: commit, Closes: dispute.Commits}
		if dispute.Kind == DeletionStands {
			resolver.Files, err = filesTakenBy(s, commit, ours)
			return resolver, err
		}
		lost, err := resolutionsInForks(s, dispute)
		resolver.Closes = slices.Concat(resolver.Closes, lost)
		return resolver, err
	}
	main, textless, err := readableMain(s)
	if err != nil {
		return nil, err
	}
	// A fork shows in place of a rival whose text is missing. Taking its side would
	// then change no line, and so lose them all.
	if shown, err := main.Applied(fork.Commits); err != nil {
		return nil, err
	} else if len(shown) > 0 && len(textless) > 0 {
		return nil, errSideMissing(textless[0])
	}
	disputed, err := resolvedMutuallyWith(s, fork)
	if err != nil {
		return nil, err
	}
	return resolverOfFork(s, fork, sides{home: query.Main(s), readable: main, ours: ours, textless: textless}, disputed)
}

// sides is the views from which a fork is resolved.
type sides struct {
	home     *query.View // main, the branch or the release line, as every node has it
	readable *query.View // home without the commits in textless
	ours     *query.View // home as the resolution's author sees it
	textless []objects.ID
}

// resolverOfFork prepares the resolution of a fork, which brings the commits in disputed along.
func resolverOfFork(s *repo.Snapshot, fork *history.Fork, in sides,
	disputed []*history.Entry) (_ *Resolver, err error) {
	resolver := &Resolver{ID: fork.ID()}
	if resolver.Rivalries, err = RivalriesOf(s, fork); err != nil {
		return nil, err
	}
	kept, err := keptAndClosed(in.home, resolver.Rivalries)
	if err != nil {
		return nil, err
	}
	won, err := withWinner(in.readable, &history.Fork{Commits: slices.Concat(kept, fork.Commits)})
	if err != nil {
		return nil, err
	}
	deltas, brought, err := changesIn(in.readable, won, fork, slices.Concat(disputed, kept)...)
	asAuthored := err == nil && len(brought) == 0
	if asAuthored {
		if slices.Contains(in.textless, fork.ID()) {
			return nil, errSideMissing(fork.ID())
		}
		// No history lets it in, so take the change as its author made it.
		brought = fork.Commits[:1]
		deltas, err = in.readable.Effect(brought[0].Position)
	}
	if err != nil {
		return nil, err
	}
	if resolver.Closes, err = withCarried(in.home, brought); err != nil {
		return nil, err
	}
	if resolver.Files, err = pairWithOurs(in.ours, deltas); err != nil {
		return nil, err
	}
	for i := range resolver.Files {
		if c := &resolver.Files[i]; !asAuthored {
			if err := c.leaveOutOtherForks(in.ours); err != nil {
				return nil, err
			}
		} else if c.Ours.Exists() && !c.New.Exists() {
			// Old is then the file of that time, and may hold edits that the author of its deletion never saw.
			c.Clash |= query.DeletedThere
		}
	}
	if len(resolver.Rivalries) > 0 {
		resolver.Files, err = setAgainstRivals(in.readable, resolver.Files, fork, resolver.Rivalries, won, in.ours)
	}
	return resolver, err
}

// resolutionsInForks returns those of a dispute's two resolutions that are set aside. To accept the files as
// they are is to do without their changes, so it closes their forks too.
func resolutionsInForks(s *repo.Snapshot, d *Dispute) (lost []objects.ID, err error) {
	forks, _, err := s.Aside()
	for _, id := range d.Resolutions {
		if query.ForkWith(forks, id) != nil {
			lost = append(lost, id)
		}
	}
	return lost, err
}

// resolvedMutuallyWith returns both sides of each conflict in which a resolution in fork has resolved one
// side, and has lost the other to the opposite resolution. Main has the changes of neither side.
func resolvedMutuallyWith(s *repo.Snapshot, fork *history.Fork) (sides []*history.Entry, err error) {
	disputes, err := Disputes(s)
	if err != nil {
		return nil, err
	}
	own := lists.Set(ForkCommits(fork))
	for _, d := range disputes {
		if d.Kind != ResolvedMutually || !own[d.Resolutions[0]] && !own[d.Resolutions[1]] {
			continue
		}
		for _, id := range d.Commits {
			e, err := s.RequireEntry(id)
			if err != nil {
				return nil, err
			}
			if !slices.ContainsFunc(sides, func(side *history.Entry) bool { return side.ID == id }) {
				sides = append(sides, e)
			}
		}
	}
	return sides, nil
}

// withCarried returns commits, followed by the commits that they resolve, directly or not. A resolution
// must close those too: otherwise hiding one of commits would let changes apply again that the resolution
// has already copied. Under rules 2 it leaves a commit to a resolution that v applies, and that
// changes something. It does not copy what that one has, so hiding that one must reopen the commit.
func withCarried(v *query.View, commits []*history.Entry) ([]objects.ID, error) {
	sources, err := withResolved(v, commits...)
	if err != nil {
		return nil, err
	}
	carried, err := v.FilterByVerdict(sources[len(commits):], isResolved)
	closes := slices.Concat(commits, carried)
	if err != nil || !v.UnderRules2() {
		return lists.Map(closes, query.EntryID), err
	}
	standing, err := appliedResolutions(v)
	for _, r := range standing {
		closedToo := func(e *history.Entry) bool { return slices.Contains(r.Resolves, e.Position) }
		if !slices.ContainsFunc(closes, closedToo) {
			continue
		}
		if empty, err := namesNoFile(v, r.Commit); err != nil {
			return nil, err
		} else if !empty {
			closes = slices.DeleteFunc(closes, closedToo)
		}
	}
	return lists.Map(closes, query.EntryID), err
}

// namesNoFile reports whether the commit at a position has no changes.
func namesNoFile(v *query.View, position int) (bool, error) {
	e, err := v.Entry(position)
	if err != nil {
		return false, err
	}
	shape, err := v.ShapeOf(e.ID)
	return shape == nil || len(shape.Changes) == 0, err
}

func isResolved(v merge.Verdict) bool { return v.State == merge.Resolved }

// readableMain returns main without the commits whose text is missing, and the ids of those commits.
func readableMain(s *repo.Snapshot) (main *query.View, textless []objects.ID, err error) {
	spec, err := query.Present(s, repo.Location{}, objects.Key{})
	if err != nil {
		return nil, nil, err
	}
	main, err = query.Open(s, spec)
	return main, spec.Without, err
}

func errSideMissing(commit objects.ID) error {
	return problem.WithCode(fmt.Errorf("the text of %s is not on this node, so %w", commit.Short(), ErrSideMissing),
		problem.TextMissingForFork)
}
