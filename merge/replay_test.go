package merge_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"fvc/merge"
)

func TestReplayPassesThroughSoundTreesToThePresent(t *testing.T) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 3)), newWorld(t)
			for range 40 {
				if len(w.steps) > 0 && r.IntN(3) == 0 {
					w.setSequence(perturb(r, w.steps)...)
					continue
				}
				behind := newWorld(t, w.steps[:max(0, len(w.steps)-r.IntN(3))]...)
				s := randomSide(r, behind.files())
				c := behind.author(s.files, s.renames...)
				relate(r, c, w.steps)
				w.add(c)
			}
			var commits []int
			waiting := map[int]bool{}
			for position, s := range w.steps {
				if s.commit != nil {
					commits, waiting[position] = append(commits, position), w.verdict(s.commit).State == merge.Applied
				}
			}
			replay, err := merge.NewTree(w.store).Replay(commits)
			w.check(err)
			tree, paths := files{}, map[merge.FileID]string{}
			for replay.Len() > 0 {
				position, changed, err := replay.Next()
				w.check(err)
				if !waiting[position] {
					t.Fatalf("commit %d is not applied, or came twice", position)
				}
				waiting[position] = false
				for _, f := range changed {
					delete(tree, paths[f.ID()])
				}
				for _, f := range changed {
					paths[f.ID()] = f.Path()
					if f.Path() == "" {
						continue
					}
					if !fits(tree, f.Path()) {
						t.Fatalf("%q collides in %q", f.Path(), tree)
					}
					tree[f.Path()] = w.describe(f)
				}
			}
			for position := range waiting {
				if waiting[position] {
					t.Fatalf("commit %d never came", position)
				}
			}
			w.expect(tree)
		})
	}
}
