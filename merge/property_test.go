package merge_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"fvc/merge"
	"fvc/objects"
)

// Few paths and few words make collisions and coincidences common.
var (
	paths = []string{"a", "b", "c", "a/x", "a/x/y", "d/x"}
	words = []string{"one\n", "two\n", "three\n", "four\n", "\n", "five\r\n", "end"}
)

// fits reports whether a file can be added at path without colliding with one in tree.
func fits(tree files, path string) bool {
	for other := range tree {
		if strings.HasPrefix(other+"/", path+"/") || strings.HasPrefix(path+"/", other+"/") {
			return false
		}
	}
	return true
}

func pick[T any](r *rand.Rand, items []T) T { return items[r.IntN(len(items))] }

func editLines(r *rand.Rand, content string) string {
	if strings.Contains(content, "\x00") || strings.HasPrefix(content, "-> ") {
		content = ""
	}
	content, executable := strings.CutPrefix(content, "+x ")
	lines := strings.SplitAfter(content, "\n")
	for range 1 + r.IntN(2) {
		at := r.IntN(len(lines) + 1)
		lines = slices.Delete(lines, at, min(len(lines), at+r.IntN(3)))
		for range r.IntN(4) {
			lines = slices.Insert(lines, at, pick(r, words))
		}
	}
	if executable != (r.IntN(15) == 0) {
		lines = slices.Insert(lines, 0, "+x ")
	}
	return strings.Join(lines, "")
}

func randomSide(r *rand.Rand, before files) side {
	s := side{files: maps.Clone(before)}
	for range 1 + r.IntN(2) {
		path, to := pick(r, paths), pick(r, paths)
		content, exists := s.files[path]
		if !exists && !fits(s.files, path) || slices.Contains(s.renames, path) {
			continue
		}
		_, old := before[path]
		_, taken := before[to]
		switch n := r.IntN(20); {
		case n < 2:
			delete(s.files, path)
		case n < 5 && exists && old && !taken && fits(s.files, to) && !slices.Contains(s.renames, to):
			delete(s.files, path)
			s.files[to], s.renames = content, append(s.renames, path, to)
		case n == 5:
			s.files[path] = pick(r, []string{"\x00", "-> "}) + pick(r, words)
		default:
			s.files[path] = editLines(r, content)
		}
	}
	return s
}

// perturb makes one random change to a sequence, such as a vote or a newly received commit can
// cause.
func perturb(r *rand.Rand, steps []step) []step {
	steps = slices.Clone(steps)
	i := r.IntN(len(steps))
	s := &steps[i]
	welcomed := slices.ContainsFunc(steps, func(other step) bool { return other.welcomes == s.commit })
	switch n := r.IntN(6); {
	case s.commit == nil:
		return slices.Delete(steps, i, i+1)
	case n < 3:
		s.hidden = !s.hidden
	case n == 3 && i > 0:
		steps[i-1], steps[i] = steps[i], steps[i-1]
	case s.unpaid && !welcomed:
		return append(steps, step{welcomes: s.commit})
	case !welcomed:
		s.unpaid = true
	}
	return steps
}

func (w *world) verdicts() (verdicts []merge.Verdict) {
	for _, s := range w.steps {
		if s.commit != nil {
			verdicts = append(verdicts, w.verdict(s.commit))
		}
	}
	return verdicts
}

func (w *world) digest() objects.ID {
	digest, err := merge.NewTree(w.store).Digest()
	w.check(err)
	return digest
}

// relate makes some commits drafts, extensions of forks, merges or resolutions.
func relate(r *rand.Rand, c *commit, steps []step) {
	if len(steps) == 0 {
		return
	}
	switch other := pick(r, steps).commit; {
	case other == nil:
	case other.shape.Branch != "":
		c.shape.Merges = append(c.shape.Merges, other.id)
	case r.IntN(8) == 0:
		c.shape.Branch = "topic"
	case r.IntN(8) == 0:
		c.shape.Fork = other.id
	case r.IntN(8) == 0:
		c.shape.Resolves = append(c.shape.Resolves, other.id)
	}
}

// expectAsFromScratch checks that w holds a valid tree, and all that a new History would compute.
func (w *world) expectAsFromScratch() {
	t := w.t
	fresh := newWorld(t)
	fresh.predicts = !w.predicts
	fresh.setSequence(w.steps...)
	if got, want := w.verdicts(), fresh.verdicts(); !slices.Equal(got, want) {
		t.Fatalf("the verdicts are\n%v, want\n%v", got, want)
	}
	if w.digest() != fresh.digest() {
		t.Fatal("the stored state differs from a fresh one")
	}
	tree := w.files()
	fresh.expect(tree)
	for path := range tree {
		others := maps.Clone(tree)
		delete(others, path)
		if !fits(others, path) {
			t.Fatalf("%q collides in %q", path, tree)
		}
	}
}

func TestIncrementalWorkEqualsRecomputation(t *testing.T) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 1)), newWorld(t)
			w.predicts, w.careful = seed%2 == 0, seed%5 < 2
			for range 40 {
				switch n := r.IntN(10); {
				case n < 3:
					// Whatever is hidden or forked, an author gets what they commit.
					s := randomSide(r, w.files())
					w.commit(s.files, s.renames...)
				case n < 7 || len(w.steps) == 0:
					behind := newWorld(t, w.steps[:max(0, len(w.steps)-r.IntN(4))]...)
					behind.careful = w.careful && r.IntN(8) > 0
					s := randomSide(r, behind.files())
					c := behind.author(s.files, s.renames...)
					relate(r, c, w.steps)
					c.lenient = seed%3 == 0
					w.add(c)
				default:
					w.setSequence(perturb(r, w.steps)...)
				}
				w.expectAsFromScratch()
			}
		})
	}
}

func TestHidingNeverSetsAsideLaterWork(t *testing.T) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 2)), newWorld(t)
			w.careful = seed%2 == 0
			var commits []*commit
			for range 15 {
				s := randomSide(r, w.files())
				commits = append(commits, w.commit(s.files, s.renames...))
			}
			for range 4 {
				w.hide(pick(r, commits), true)
				for i, v := range w.verdicts() {
					if v.State != merge.Applied && v.State != merge.Hidden {
						t.Fatalf("commit %d has the verdict %+v", i, v)
					}
				}
			}
		})
	}
}

const seeds = 150
