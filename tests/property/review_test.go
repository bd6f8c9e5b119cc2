package property

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/internal/worktree"
	"fvc/objects"
)

// TestWhatIsReviewedLands has a maintainer, a colleague and strangers write on main and on branches. The
// maintainer reads the diff of something that waits, and then accepts or merges it. Main must then be the old
// main with that diff, or if the review said that it would not land, be unchanged.
func TestWhatIsReviewedLands(t *testing.T) {
	const rounds = 10
	founded := society{name: "review", pioneers: 2, found: func(_ *world, g *objects.Genesis) {
		g.Format = objects.Format2
	}}
	outcomes := map[string]int{}
	// Twice a proposed merge named drafts that another had merged since. Once a new draft was declined with an old one.
	chosen := []uint64{91282, 91467, 92377}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		chosen = append(chosen, seed)
	}
	for _, seed := range chosen {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, founded, seed)
			maintainer := w.nodes[0]
			contributors := append(slices.Clone(w.nodes[1:]), w.newNode("node3", w.authors[3]))
			contributors[len(contributors)-1].pull(maintainer)
			for range rounds {
				pick(w, contributors).contribute(maintainer)
				if !w.oneIn(3) {
					maintainer.goTo(repo.Location{})
					maintainer.edit()
					maintainer.commit()
				}
				if w.oneIn(8) {
					maintainer.decline()
				}
				if !w.oneIn(4) {
					outcomes[maintainer.review()]++
				}
			}
		})
	}
	t.Log(outcomes)
}

func (n *node) goTo(location repo.Location) {
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Checkout(must(query.Present(tx.Snapshot, location, n.key())))
		return err
	})
}

// contribute makes a few commits on main or on a branch, and hands them to the maintainer.
func (n *node) contribute(maintainer *node) {
	branch := pick(n.world, append([]string{""}, branches...))
	n.story = append(n.story, fmt.Sprintf("%s contributes on %q", n.name, branch))
	if !n.oneIn(3) {
		n.pull(maintainer)
	}
	n.goTo(repo.Location{Branch: branch})
	for range 1 + n.IntN(3) {
		n.edit()
		n.commit()
	}
	if branch != "" && n.oneIn(2) {
		n.pull(maintainer)
		n.settleWithMain()
	}
	if branch != "" && n.oneIn(5) { // A stranger's merge is a proposal on main.
		n.merge()
	}
	maintainer.pull(n)
}

// settleWithMain commits the collisions of the branch with main, with their markers.
func (n *node) settleWithMain() {
	var applied *workcopy.Applied
	began := n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		applied, err = w.SettleMain(n.key(), textdiff.MergeOptions{})
		return err
	})
	if began && applied != nil {
		n.tell("settles %q", applied.Paths)
		n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
			_, err := w.Commit(n.author, workcopy.CommitOptions{Message: "Settle", All: true, Force: true})
			return err
		})
	}
}

// review reads the diff of something that waits, lands it, and checks the result. It returns what happened.
func (n *node) review() (outcome string) {
	var name string
	var request workflow.AcceptRequest
	var foreseen *forecast.Result
	var before, shown tree
	n.read(func(s *repo.Snapshot) {
		name, request = n.somethingToLand(s)
		if name == "" {
			return
		}
		found := must(query.Locate(s, name, n.key()))
		foreseen = must(forecast.Of(s, found, name, n.key()))
		before = present(s, repo.Location{Branch: foreseen.Onto})
		shown = n.patched(before, must(forecast.WaitingPatches(s, found, n.key(), foreseen, nil)), foreseen.Lands())
	})
	if name == "" {
		return "nothing waits"
	}
	n.story = append(n.story, fmt.Sprintf("review of %s: %.8s onto %q, losses %v", name, foreseen.Commits,
		foreseen.Onto, foreseen.Losses))
	isMerge := len(request.Commits)+len(request.Branches) == 0
	var length int
	done := n.try(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		length = tx.Len()
		if isMerge {
			_, err = w.Merge(n.author, name, "Merge")
		} else {
			_, err = workflow.Accept(tx, n.author, request)
		}
		return err
	})
	n.read(func(s *repo.Snapshot) {
		location := repo.Location{Branch: foreseen.Onto}
		n.requireSame("what landed is not what was shown", shown, present(s, location))
		if !done && (foreseen.Lands() || s.Len() != length) {
			n.t.Fatal("a change that would land was refused, or a refusal wrote something")
		}
		if done {
			n.checkLandedWhole(must(query.Open(s, must(query.Present(s, location, objects.Key{})))), foreseen)
		}
	})
	kind := "accept"
	if isMerge {
		kind = "merge"
	}
	return fmt.Sprintf("%s, lands: %v, written: %v", kind, foreseen.Lands(), done)
}

// somethingToLand picks a proposed branch, a proposal on main, or a branch to merge, for which the request is empty.
func (n *node) somethingToLand(s *repo.Snapshot) (name string, request workflow.AcceptRequest) {
	var choices []func()
	for _, p := range must(query.ProposedBranches(s)) {
		choices = append(choices, func() { name, request.Branches = p.Name, []string{p.Name} })
		if p.Branch == "" {
			id := pick(n.world, p.IDs())
			choices = append(choices, func() { name, request.Commits = id.String(), []objects.ID{id} })
		}
	}
	for _, branch := range must(query.Branches(s)) {
		if len(branch.Commits) > 0 {
			choices = append(choices, func() { name = branch.Name })
		}
	}
	if len(choices) > 0 {
		pick(n.world, choices)()
	}
	return name, request
}

// patched returns files with the patches of a review applied, or as they are if the change would not land.
func (n *node) patched(files tree, patches []query.Patch, lands bool) tree {
	if !lands {
		return files
	}
	asInTree := func(side patch.Side) string {
		if side.Mode == query.GitMode(worktree.Executable) {
			return executableMark + string(side.Content)
		}
		return string(side.Content)
	}
	loaded, result := lists.Map(patches, func(load query.Patch) patch.File { return must(load()) }), maps.Clone(files)
	for _, file := range loaded {
		delete(result, file.Old.Path)
	}
	for _, file := range loaded {
		if file.Old.Content == nil && file.New.Content == nil && file.Old.Path != "" { // Only its path or mode changes.
			file.New.Content = []byte(strings.TrimPrefix(files[file.Old.Path], executableMark))
		} else if file.Old.Path != "" && asInTree(file.Old) != files[file.Old.Path] {
			n.t.Fatalf("the diff starts from a %s that main does not have: %q", file.Old.Path, file.Old.Content)
		}
		if file.New.Path != "" {
			result[file.New.Path] = asInTree(file.New)
		}
	}
	return result
}

// checkLandedWhole checks that all of a change applies if the review said that it would, and otherwise none.
func (n *node) checkLandedWhole(view *query.View, forecast *forecast.Result) {
	for _, id := range forecast.Commits {
		state := must(view.Describe(must(view.RequireEntry(id)))).State
		if state != query.StateResolved && (state == query.StateApplied) != forecast.Lands() {
			n.t.Fatalf("%s is %s, in a change that lands: %v", id.Short(), state, forecast.Lands())
		}
	}
}
