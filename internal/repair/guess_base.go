package repair

import (
	"errors"
	"io/fs"
	"maps"
	"math"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// maxGuesses limits how many earlier versions guessBase compares with the files. A working tree is
// rarely further behind its own history.
const maxGuesses = 200

// guessBase returns the version that best matches the files on disk, among those from present back to
// last, the base on record. In a tie it takes the oldest: with too new a base, the next commit would
// silently revert the work in between.
func (b *rebuilder) guessBase(
	present repo.ViewSpec, last *repo.ViewSpec, state *repo.WorkState,
) (repo.ViewSpec, error) {
	guesses, err := b.guesses(present, last, state.Base.Location)
	if err != nil {
		return present, err
	}
	tree, err := worktree.Open(b.tx.Repo.Root(), b.tx.Repo.FS(), state.Limits)
	if err != nil {
		return present, err
	}
	files := diskMatcher{tree, map[string]*worktree.Entry{}}
	from, err := query.Open(b.tx.Snapshot, present)
	if err != nil {
		return present, err
	}
	best, bestGain := present, 0
	if b.work.latest { // The record's branch or fork is certain, even if main fits better.
		bestGain = math.MinInt
	}
	for _, guess := range guesses {
		if !b.makeReadable(&guess, present.Without) {
			continue
		}
		to, err := query.Open(b.tx.Snapshot, guess)
		if err != nil {
			return present, err
		}
		deltas, err := query.Compare(from, to)
		if err != nil {
			return present, err
		}
		gain := 0
		for _, d := range deltas {
			gain += files.score(d.New, d.Old.Path) - files.score(d.Old, d.New.Path)
		}
		if gain >= bestGain {
			best, bestGain = guess, gain
		}
	}
	return best, nil
}

// guesses lists the candidates for the base, newest first. It goes back no further than the last
// commit written by this replica, since the working tree has been at least that far. The candidates
// are on the recorded branch or fork, and also on main if a later record may have been lost.
func (b *rebuilder) guesses(
	present repo.ViewSpec, last *repo.ViewSpec, recorded repo.Location,
) (guesses []repo.ViewSpec, err error) {
	location := repo.Location{Branch: recorded.Branch, Fork: recorded.Fork}
	if now, err := query.Present(b.tx.Snapshot, location, objects.Key{}); err != nil {
		return nil, err
	} else if now.Fork.IsZero() {
		location.Fork = objects.ID{}
	}
	guess := func(spec repo.ViewSpec) {
		if location != (repo.Location{}) && !b.work.latest {
			guesses = append(guesses, spec)
		}
		spec.Location = location
		guesses = append(guesses, spec)
	}
	private, err := query.PrivateBranches(b.tx.Snapshot)
	if err != nil {
		return nil, err
	}
	// Mistaken for edits to main, a private branch's changes would be published by the next commit.
	for _, name := range slices.Sorted(maps.Keys(private)) {
		if !b.work.latest || name == location.Branch {
			spec := present
			spec.Location, spec.Proposals = repo.Location{Branch: name}, private[name].IDs()
			guesses = append(guesses, spec)
		}
	}
	guess(present)
	if !recorded.Proposer.IsZero() {
		proposed, err := query.Present(b.tx.Snapshot, recorded, objects.Key{})
		if err != nil {
			return nil, err
		}
		guesses = append(guesses, proposed)
	}
	own, err := b.tx.Bag.From(proposals.SourceOwn)
	if err != nil {
		return nil, err
	}
	if len(own) > 0 {
		present.Proposals = lists.Map(own, func(p *proposals.Proposal) objects.ID { return p.ID })
		guess(present)
	}
	e, err := b.tx.Find(present.Frontier.Tip)
	for back := 0; err == nil && e.Position > 0 && back < maxGuesses; e, err = b.tx.Entry(e.Parents[0]) {
		if last != nil && e.ID == last.Frontier.Tip {
			break
		}
		back++
		guess(repo.ViewSpec{Frontier: refs.Frontier{Tip: e.ID, Heads: []objects.ID{e.ID}}})
		if op, err := b.tx.Operation(e.ID); err != nil || op.Replica == b.work.writer && op.Kind == objects.KindCommit {
			break
		}
	}
	if last != nil {
		guesses = append(guesses, *last)
	}
	return guesses, err
}

// diskMatcher compares versions with the files on disk, and reads each file once.
type diskMatcher struct {
	tree   *worktree.Tree
	onDisk map[string]*worktree.Entry // nil for a path without a file
}

// score rates how well the disk matches v: 2 if the file is the same, 1 if it has other content, and 0
// if it is absent. If v stands for no file, the score is 2 if there is none at otherPath, and 0 if
// there is.
func (l diskMatcher) score(v query.Version, otherPath string) int {
	path := v.Path
	if !v.Exists() {
		path = otherPath
	}
	found, seen := l.onDisk[path]
	if !seen {
		if file, err := l.tree.Open(nil, path); err == nil {
			found = &worktree.Entry{Mode: file.Mode}
			found.Hash, _, _ = worktree.HashReader(file) // What cannot be read matches no version.
			_ = file.Close()
		} else if !errors.Is(err, fs.ErrNotExist) {
			found = &worktree.Entry{}
		}
		l.onDisk[path] = found
	}
	if (found != nil) != v.Exists() {
		return 0
	}
	if found == nil {
		return 2
	}
	if same, _ := v.Matches(*found); same {
		return 2
	}
	return 1
}
