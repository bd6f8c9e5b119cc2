package property

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fvc/internal/history"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
)

// TestSettledBranchesLand has people write on main and on shared branches, settle the collisions by keeping
// both sides, and merge, often without having pulled. A settled branch must land with exactly the files that
// it shows, and in the end every merge must have landed whole or not at all.
func TestSettledBranchesLand(t *testing.T) {
	const rounds = 14
	founded := society{name: "settle", pioneers: keyCount, found: func(_ *world, g *objects.Genesis) {
		g.Format = objects.Format2
	}}
	outcomes := map[string]int{}
	chosen := []uint64{
		96021, 96241, // A fork of a branch that no history lets in could not be resolved.
		96262, // A draft has rewritten a line, which a resolution on main has copied to another file.
	}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		chosen = append(chosen, seed)
	}
	for _, seed := range chosen {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, founded, seed)
			seen := map[string]map[string]bool{"": {}, branches[0]: {}, branches[1]: {}}
			for range rounds {
				n, branch := pick(w, w.nodes), pick(w, append([]string{"", ""}, branches...))
				n.story = append(n.story, fmt.Sprintf("%s works on %q", n.name, branch))
				if !w.oneIn(4) {
					n.pull(n.peer())
				}
				n.goTo(repo.Location{Branch: branch})
				maps.Copy(seen[branch], n.files().words())
				for range 1 + w.IntN(2) {
					n.edit()
					n.commit()
				}
				if branch == "" || w.oneIn(4) {
					continue
				}
				if !w.oneIn(4) {
					n.pull(n.peer())
				}
				n.resolveAll()
				n.goTo(repo.Location{Branch: branch})
				outcomes[fmt.Sprint("settled in ", n.settleAll(branch, seen[branch]))]++
				if !w.oneIn(3) {
					n.mergeAsShown(branch)
				}
			}
			w.checkAgreement().read(func(s *repo.Snapshot) {
				landed, lost := w.checkMergesWhole(s)
				outcomes["landed"], outcomes["lost"] = outcomes["landed"]+landed, outcomes["lost"]+lost
			})
		})
	}
	t.Log(outcomes)
}

// resolveAll closes the forks of main by keeping both sides.
func (n *node) resolveAll() {
	for {
		var fork *history.Fork
		n.read(func(s *repo.Snapshot) { fork = someFork(n, s) })
		if fork == nil {
			return
		}
		n.tell("resolves %s on main", fork.ID().Short())
		n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			_, err := w.Resolve(fork.ID(), n.key(), textdiff.MergeOptions{})
			return err
		})
		n.keepBothSides()
		n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			_, err := w.Commit(n.author, workcopy.CommitOptions{Message: "Resolve", All: true, Force: true})
			return err
		})
	}
}

// settleAll settles all that keeps the working tree's branch from landing, and returns how many commits
// that took. seen has the words that anyone's files held while they were on that branch.
func (n *node) settleAll(branch string, seen map[string]bool) (commits int) {
	for ; ; commits++ {
		var main, shown tree
		var begun, ownFork bool
		var removed map[string]bool
		n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
			main, shown = present(tx.Snapshot, repo.Location{}), filesOf(must(w.View()))
			if forks := must(conflicts.CollisionsOn(tx.Snapshot, branch, n.key())).Forks; len(forks) > 0 {
				n.tell("resolves %s", forks[0].ID().Short())
				first := must(query.Describe(tx.Snapshot, forks[0].ID()))
				_, _, err := w.SettleFork(first, n.key(), textdiff.MergeOptions{})
				begun, ownFork = true, true
				return err
			}
			applied, err := w.SettleMain(n.key(), textdiff.MergeOptions{})
			begun, removed = applied != nil, wordsRemovedBy(query.Main(tx.Snapshot), w.Base().Settling)
			n.tell("settles %.8s", w.Base().Settling)
			return err
		})
		if !begun {
			return commits
		}
		if commits > 20 {
			n.t.Fatal("settling does not end")
		}
		n.keepBothSides()
		files := n.files()
		for word := range shown.words() {
			if main.words()[word] && !files.words()[word] && !removed[word] && !ownFork {
				n.t.Fatalf("%s is on main and on the branch, and is lost from %q", word, files)
			}
		}
		for word := range main.words() {
			if !files.words()[word] && !seen[word] && !ownFork {
				n.t.Fatalf("%s is on main, was never on the branch, and is lost from %q", word, files)
			}
		}
		maps.Copy(seen, files.words())
		n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
			_, err := w.Commit(n.author, workcopy.CommitOptions{Message: "Settle", All: true, Force: true})
			n.requireSame("a settlement changed main", main, present(tx.Snapshot, repo.Location{}))
			return err
		})
	}
}

// wordsRemovedBy returns the words that some drafts take out. The branch can still show one, in a copy that
// a resolution on main has made, and settling must then take it out of that copy.
func wordsRemovedBy(v *query.View, drafts []objects.ID) map[string]bool {
	removed := map[string]bool{}
	for _, id := range drafts {
		for _, d := range must(v.Effect(must(v.RequireEntry(id)).Position)) {
			before, _, _ := d.Old.Text()
			after, _, _ := d.New.Text()
			for _, word := range strings.Fields(string(before)) {
				removed[word] = removed[word] || !slices.Contains(strings.Fields(string(after)), word)
			}
		}
	}
	return removed
}

var marker = regexp.MustCompile(`(?m)^(<{7} .*|={7}|>{7} .*)\n`)

// keepBothSides deletes the conflict markers from the files.
func (n *node) keepBothSides() {
	for path, content := range n.files() {
		if marker.MatchString(content) {
			content = marker.ReplaceAllString(strings.TrimPrefix(content, executableMark), "")
			n.writeLines(path, strings.SplitAfter(content, "\n"))
		}
	}
}

// mergeAsShown merges a branch that does not collide, and checks that main then has the branch's files.
func (n *node) mergeAsShown(branch string) {
	shown := n.files()
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if len(must(forecast.Merge(tx.Snapshot, branch, n.key())).Merged) == 0 {
			return nil
		}
		_, err := w.Merge(n.author, branch, "Merge")
		if err == nil {
			n.requireSame("main is not what the branch showed", shown, present(tx.Snapshot, repo.Location{}))
		}
		return err
	})
}

// checkMergesWhole checks that the drafts to which a merge gives their turn apply exactly if it does.
func (w *world) checkMergesWhole(s *repo.Snapshot) (landed, lost int) {
	for position := range s.Len() {
		e := must(s.Entry(position))
		if e.Kind != objects.KindCommit || len(must(s.ShapeOf(e.ID)).Merges) == 0 {
			continue
		}
		own := must(s.Tree().Verdict(position))
		for _, id := range must(s.ShapeOf(e.ID)).Merges {
			draft := must(s.Tree().Verdict(must(s.RequireEntry(id)).Position))
			same := (draft.State == merge.Applied) == (own.State == merge.Applied)
			if draft.Turn == own.Turn && !same && draft.State != merge.Resolved {
				w.t.Fatalf("the merge %s is %+v, and its draft %s is %+v", e.ID.Short(), own, id.Short(), draft)
			}
		}
		if own.State == merge.Applied {
			landed++
		} else {
			lost++
		}
	}
	return landed, lost
}
