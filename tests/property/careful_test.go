package property

import (
	"fmt"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/policy"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// careful is life under rules 2, in which every file is soon merged carefully.
var careful = append(withRules2(everyday), action{"be careful", 25, func(n *node) { n.moveAndEndorse(allCareful) }})

func underRules2(_ *world, g *objects.Genesis) { g.Format = objects.Format2 }

func allCareful(p *community.Policy) error {
	p.SetConflict(policy.ConflictRule{Pattern: "*", Conflict: policy.Careful})
	return nil
}

// makeAllCareful has the pioneers put allCareful in force on every node.
func (w *world) makeAllCareful() {
	first := w.nodes[0]
	first.do(func(tx *repo.Tx, files *workcopy.WorkingCopy) error {
		motion := must(authoring.MovePolicy(tx, w.authors[0], allCareful))
		for i := 1; !must(tx.PathRules()).IsCareful(paths[0]); i++ {
			must(authoring.Answer(tx, w.authors[i], objects.KindEndorse, motion.ID))
		}
		return first.follow(tx, files)
	})
	for _, n := range w.nodes[1:] {
		n.pull(first)
	}
}

// carefulSeeds always run, since they reach rare cases.
var carefulSeeds = []uint64{
	183,   // a resolution has copied a line that lay beneath its fork
	91020, // or one that the fork brought along from another
	91088, // two resolutions have put lines in different orders
	91089, // the fork shows a line beside its copy
	91207, // a commit's diff matched a blank line, and so wrote another line again
	91302, // a conflict would bring back lines that main has in another file
	92407, // so would the renaming of a file that main has merged into another
	92030, // a conflict showed a line of another open fork, which someone else resolved meanwhile
	93047, // or had resolved already
	95018, // a fork edits a file that another has evicted before the fork's turn
	95306, // the same, after a deletion
	96077, // a conflict showed a line whose resolution was in another fork
}

func TestResolutionsKeepEveryLineOfCarefulFiles(t *testing.T) {
	lives := slices.Clone(carefulSeeds)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		if !slices.Contains(carefulSeeds, seed) {
			lives = append(lives, seed)
		}
	}
	for _, seed := range lives {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { race(t, rules2, seed, true) })
	}
}
