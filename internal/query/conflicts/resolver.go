package conflicts

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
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

// Contested is a file that a fork changes.
type Contested struct {
	query.Delta               // what the fork does to it
	Ours        query.Version // the file that takes the change, or that stands at its path
	// Alternatives is set if Clash has ResolvedOtherwise.
	Alternatives *Alternatives

	byRuns bool // see chosenWhole
}

// ErrSideMissing reports a fork that cannot be resolved for lack of some text.
var ErrSideMissing = errors.New("one side of the fork is unknown")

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

// forkChanges is changesIn for a fork that brings nothing along.
func forkChanges(v *query.View, fork *history.Fork) (deltas []query.Delta, brought []*history.Entry, err error) {
	won, err := withWinner(v, fork)
	if err != nil {
		return nil, nil, err
	}
	return changesIn(v, won, fork)
}

// changesIn returns what a fork of v does: the difference between won, which
// is from withWinner, and the history that has neither it nor its rivals. It also
// returns, in order, the commits of open forks whose changes those are. Resolved commits
// that the fork builds on lie beneath it, but for those in along, which it brings in too.
func changesIn(v *query.View,
	won *query.View, fork *history.Fork, along ...*history.Entry,
) (deltas []query.Delta, brought []*history.Entry, err error) {
	losers, err := v.Losers()
	if err != nil {
		return nil, nil, err
	}
	displaced, err := won.Losers()
	if err != nil {
		return nil, nil, err
	}
	carried, err := withResolved(v, fork.Commits...)
	if err != nil {
		return nil, nil, err
	}
	// One commit of the fork may need what another has resolved. Left beneath the fork, that would
	// hide the resolution's copy of it.
	if carried, err = v.FilterByVerdict(carried, isResolved); err != nil {
		return nil, nil, err
	}
	neither := won.EditableCopy()
	if err := neither.Editable.KeepAside(slices.Concat(fork.Commits, displaced, carried, along)); err != nil {
		return nil, nil, err
	}
	if brought, err = won.Applied(slices.Concat(losers, along)); err != nil {
		return nil, nil, err
	}
	beneath, err := neither.Applied(brought)
	if err != nil {
		return nil, nil, err
	}
	brought = slices.DeleteFunc(brought, func(e *history.Entry) bool { return slices.Contains(beneath, e) })
	if won, err = withoutBystanders(v, won, neither, brought); err != nil {
		return nil, nil, err
	}
	if deltas, err = query.Compare(neither, won); err != nil {
		return nil, nil, err
	}
	deltas, err = correctEvicted(deltas, v, neither, won, brought)
	return deltas, brought, err
}

// correctEvicted corrects the deltas of files that commits change but that no longer exist at the end of a
// view. That happens when a fork overrules a deletion, and a later file at the same path then evicts the
// old one. Such files are compared at the last turn of the commits that change them instead.
// One that was evicted even before that turn is taken as its author left it, which home can tell.
func correctEvicted(
	deltas []query.Delta, home, neither, won *query.View, commits []*history.Entry,
) ([]query.Delta, error) {
	lastTurn, lastWriter := map[merge.FileID]int{}, map[merge.FileID]int{}
	for _, e := range commits {
		verdict, verdictErr := won.Tree().Verdict(e.Position)
		shape, err := won.ShapeOf(e.ID)
		if err = cmp.Or(verdictErr, err); err != nil {
			return nil, err
		}
		for _, change := range shape.Changes {
			lastTurn[change.File()] = max(lastTurn[change.File()], verdict.Turn)
			lastWriter[change.File()] = max(lastWriter[change.File()], e.Position)
		}
	}
	byFile := map[merge.FileID]query.Delta{}
	for _, d := range deltas {
		byFile[d.FileID()] = d
	}
	for id, turn := range lastTurn {
		atEnd := byFile[id]
		if atEnd.Old.Exists() && atEnd.New.Exists() {
			continue
		}
		before, after := &query.View{Reader: neither.Reader, Last: turn}, &query.View{Reader: won.Reader, Last: turn}
		then, err := query.CompareFile(before, after, id)
		if err != nil {
			return nil, err
		}
		if then.New.Exists() && (!atEnd.New.Exists() || then.Old.Exists()) {
			byFile[id] = then
		} else if !atEnd.New.Exists() {
			authored, err := home.Effect(lastWriter[id])
			if err != nil {
				return nil, err
			}
			edits := func(d query.Delta) bool { return d.New.Exists() && d.New.ID == id && !d.SameContent }
			if at := slices.IndexFunc(authored, edits); at >= 0 {
				byFile[id] = authored[at]
			}
		}
	}
	deltas = slices.Collect(maps.Values(byFile))
	query.SortDeltas(deltas)
	return deltas, nil
}

// resolved returns the commits that resolutions keep aside.
func resolved(v *query.View) ([]*history.Entry, error) {
	resolutions, err := v.Tree().Resolutions()
	if err != nil {
		return nil, err
	}
	var positions []int
	for _, r := range resolutions {
		positions = append(positions, r.Resolves...)
	}
	named, err := v.Entries(positions)
	if err != nil {
		return nil, err
	}
	return v.FilterByVerdict(named, isResolved)
}

// pairWithOurs finds, for each delta, the file of v that it is to be merged with.
func pairWithOurs(v *query.View, deltas []query.Delta) (files []Contested, err error) {
	taken := map[merge.FileID]bool{}
	for _, d := range deltas {
		taken[d.FileID()] = true
	}
	copies := newCopyFinder(v)
	for _, d := range deltas {
		c := Contested{Delta: d}
		if c.Ours, _, err = query.VersionByID(v, d.FileID()); err != nil {
			return nil, err
		}
		if !c.Ours.Exists() {
			if c.Ours, err = copies.copyOf(d, func(id merge.FileID) bool { return !taken[id] }); err != nil {
				return nil, err
			}
		}
		if c.Ours.Exists() {
			c.Onto, taken[c.Ours.ID] = c.Ours.ID, true
			if c.Ancestor, err = copies.ancestor(d, c.Ours); err != nil {
				return nil, err
			}
		}
		files = append(files, c)
	}
	if files, err = joinRemade(files, copies); err != nil {
		return nil, err
	}
	for i := range files { // last, so that it is known which files have a delta of their own
		if c := &files[i]; !c.Ours.Exists() && c.New.Exists() {
			if holder, err := v.Lookup(c.New.Path); err != nil {
				return nil, err
			} else if holder != nil && !taken[holder.ID()] {
				c.Ours, c.Delta = v.VersionOf(holder), query.Delta{New: c.New}
			}
		}
	}
	whole := slices.Clone(files)
	for i := range files {
		if err := copies.leaveOutRepeats(&files[i], whole); err != nil {
			return nil, err
		}
		if files[i].Once, err = copies.doubledByMerge(files[i]); err != nil {
			return nil, err
		}
		if files[i].Clash, err = files[i].findClash(); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// joinRemade finds the files of ours that a fork deletes and then makes again, at our path or as a copy. It
// turns each such pair into one change, so that the lines that both sides have come once.
func joinRemade(files []Contested, copies *copyFinder) ([]Contested, error) {
	var deleted []*Contested
	for i, c := range files {
		if c.Ours.Exists() && !c.New.Exists() {
			deleted = append(deleted, &files[i])
		}
	}
	for i := 0; i < len(files) && len(deleted) > 0; i++ {
		made := files[i]
		if made.Ours.Exists() || !made.New.Exists() {
			continue
		}
		at := slices.IndexFunc(deleted, func(c *Contested) bool { return c.Ours.Path == made.New.Path })
		if at < 0 {
			original, err := copies.copyOf(made.Delta, func(id merge.FileID) bool {
				return slices.ContainsFunc(deleted, func(c *Contested) bool { return c.Onto == id })
			})
			if err != nil {
				return nil, err
			} else if !original.Exists() {
				continue
			}
			at = slices.IndexFunc(deleted, func(c *Contested) bool { return c.Onto == original.ID })
		}
		joined := deleted[at]
		joined.New, files[i], deleted = made.New, Contested{}, slices.Delete(deleted, at, at+1)
		ancestor, err := copies.ancestor(joined.Delta, joined.Ours)
		if err != nil {
			return nil, err
		}
		joined.Ancestor = ancestor
	}
	return slices.DeleteFunc(files, func(c Contested) bool { return c.Path() == "" }), nil
}

// DeltasOf returns the Delta of each file.
func DeltasOf(files []Contested) []query.Delta {
	return lists.Map(files, func(c Contested) query.Delta { return c.Delta })
}

// DeltasFor is DeltasOf for a resolution that prefers a side, if side names one. Where rival resolutions
// disagree, that takes more than merging the fork's changes.
func DeltasFor(files []Contested, side textdiff.Preference) (deltas []query.Delta, err error) {
	for _, c := range files {
		if c.Alternatives != nil && side != textdiff.PreferNone {
			chosen, err := c.Chosen(side)
			if err != nil {
				return nil, err
			} else if !c.Ours.Exists() && !chosen.Exists() {
				continue
			}
			c.Delta = query.Delta{Old: c.Ours, New: chosen}
		}
		deltas = append(deltas, c.Delta)
	}
	return deltas, nil
}

// BaseText returns the text that a merge of d starts from, if there can be one.
func BaseText(d query.Delta) (content []byte, isText bool, err error) {
	if d.Ancestor != nil {
		return d.Ancestor, true, nil
	}
	return d.Old.Text()
}

// Combined merges both sides as decode reads them, with markers where they collide.
func (c Contested) Combined(decode func([]byte) string) (string, error) {
	base, _, baseErr := BaseText(c.Delta)
	ours, _, oursErr := c.Ours.Bytes()
	theirs, _, theirsErr := c.New.Bytes()
	if err := cmp.Or(baseErr, oursErr, theirsErr); err != nil {
		return "", err
	}
	options := textdiff.MergeOptions{OursLabel: "main", TheirsLabel: "fork"}
	merged, err := c.mergeTexts([]byte(decode(base)), []byte(decode(ours)), []byte(decode(theirs)), options)
	return string(merged), err
}

// mergeTexts merges three versions of the file, as carefully as the policy asks for our side's path.
func (c Contested) mergeTexts(base, ours, theirs []byte, options textdiff.MergeOptions) ([]byte, error) {
	if c.Ours.Exists() {
		rules, err := c.Ours.View.PathRules()
		if err != nil {
			return nil, err
		}
		options.Careful = options.Careful || rules.IsCareful(c.Ours.Path)
	}
	options.Once = c.Once
	merged, _ := textdiff.Merge(base, ours, theirs, options)
	return merged, nil
}

// Chosen returns the file as it is if one side wins wherever the two collide, and all else is merged.
func (c Contested) Chosen(side textdiff.Preference) (query.Version, error) {
	ours, theirs := c.Ours, c.Taken()
	if c.Alternatives != nil {
		ours, theirs = c.Alternatives.Ours, c.Alternatives.Theirs
	}
	chosen := theirs
	if side == textdiff.PreferOurs {
		chosen = ours
	}
	switch {
	case c.Alternatives != nil:
		return chosen, nil
	case !ours.Exists() || !theirs.Exists():
		if c.Clash == 0 {
			return theirs, nil
		}
		return chosen, nil
	case !c.Clash.Has(query.OfName):
		chosen.Path = theirs.Path
	}
	if c.Clash.Has(query.ChangedWhole) {
		return chosen, nil
	}
	merged, err := c.mergeContent(side)
	merged.Path = chosen.Path
	return merged, err
}

// mergeContent merges the content and the mode of two sides that both exist, and that do not collide as wholes.
func (c Contested) mergeContent(side textdiff.Preference) (query.Version, error) {
	base, baseIsText, baseErr := BaseText(c.Delta)
	ours, oursIsText, oursErr := c.Ours.Text()
	theirs, theirsIsText, theirsErr := c.New.Text()
	merged := c.New
	if baseIsText && oursIsText && theirsIsText {
		text, err := c.mergeTexts(base, ours, theirs, textdiff.MergeOptions{Prefer: side, Careful: c.byRuns})
		if err != nil {
			return query.Version{}, err
		}
		merged.Merged = &text
	} else if c.SameContent {
		merged = c.Ours
	}
	merged.Mode = c.New.Mode
	if c.Old.Mode == c.New.Mode && c.Ours.Mode != worktree.Symlink && c.New.Mode != worktree.Symlink {
		merged.Mode = c.Ours.Mode
	}
	return merged, cmp.Or(baseErr, oursErr, theirsErr)
}

// Taken returns the version that the fork has of the file. It keeps our path, unless
// the fork renames it.
func (c Contested) Taken() query.Version {
	taken := c.New
	if c.Ours.Exists() && c.New.Exists() && (c.Old.Path == c.New.Path || !c.Old.Exists()) {
		taken.Path = c.Ours.Path
	}
	return taken
}
