package textdiff

import (
	"bytes"
	"cmp"
	"path"
	"slices"

	"github.com/zeebo/blake3"
)

// renameThreshold is the least similarity, in percent, of a renamed file.
const renameThreshold = 50

// A Candidate is a file that was removed or added. Path uses slashes.
type Candidate struct {
	Path    string
	Content []byte
}

// Renames detects which removed files (Old) became which added ones (New). The matches are in the
// order of added. Identical files are paired first, then those that are at least half alike, most
// similar first. On a tie the same base name wins, and then the earlier candidate. Empty files are
// never paired.
func Renames(removed, added []Candidate) []Match {
	if len(removed) == 0 || len(added) == 0 {
		return nil
	}
	r := renamer{
		removed: removed, added: added,
		oldTaken: make([]bool, len(removed)), newTaken: make([]bool, len(added)),
	}
	r.pairIdentical()
	r.pairSimilar()
	slices.SortFunc(r.matches, func(a, b Match) int { return a.New - b.New })
	return r.matches
}

// FileSimilarity rates two files from 0 to 100, as Renames does: the bytes of
// the lines they share, over the size of the larger. Only equal files score 100.
func FileSimilarity(a, b []byte) int {
	if bytes.Equal(a, b) {
		return 100
	}
	return min(99, int(100*fingerprintOf(a).score(fingerprintOf(b))/maxScore))
}

// renamer is the state of one call of Renames.
type renamer struct {
	removed, added     []Candidate
	oldTaken, newTaken []bool
	matches            []Match
}

// take records a match, unless one of its files is matched already.
func (r *renamer) take(m Match) {
	if !r.oldTaken[m.Old] && !r.newTaken[m.New] {
		r.oldTaken[m.Old], r.newTaken[m.New] = true, true
		r.matches = append(r.matches, m)
	}
}

// pairIdentical matches files with equal content, first those with the same base name.
func (r *renamer) pairIdentical() {
	oldSums, newSums := checksums(r.removed), checksums(r.added)
	type key struct {
		sum  [32]byte
		name string
	}
	for _, nameOf := range []func(string) string{path.Base, func(string) string { return "" }} {
		waiting := make(map[key][]int)
		for i, c := range r.removed {
			if !r.oldTaken[i] && len(c.Content) > 0 {
				k := key{oldSums[i], nameOf(c.Path)}
				waiting[k] = append(waiting[k], i)
			}
		}
		for j, c := range r.added {
			if k := (key{newSums[j], nameOf(c.Path)}); !r.newTaken[j] && len(waiting[k]) > 0 {
				r.take(Match{waiting[k][0], j})
				waiting[k] = waiting[k][1:]
			}
		}
	}
}

func checksums(files []Candidate) [][32]byte {
	sums := make([][32]byte, len(files))
	for i, c := range files {
		sums[i] = blake3.Sum256(c.Content)
	}
	return sums
}

// pairSimilar matches the remaining files that are similar enough, most similar first.
func (r *renamer) pairSimilar() {
	if len(r.matches) == min(len(r.removed), len(r.added)) {
		return
	}
	index := newSourceIndex(r.removed, r.oldTaken)
	type scored struct {
		Match
		score    int64
		sameName int
	}
	var pairs []scored
	for j, c := range r.added {
		if r.newTaken[j] {
			continue
		}
		target := fingerprintOf(c.Content)
		for _, i := range index.likelySources(c.Path, target) {
			pair := scored{Match: Match{i, j}, score: target.score(index.fingerprints[i])}
			if path.Base(r.removed[i].Path) == path.Base(c.Path) {
				pair.sameName = 1
			}
			if 100*pair.score >= renameThreshold*maxScore {
				pairs = append(pairs, pair)
			}
		}
	}
	slices.SortFunc(pairs, func(a, b scored) int {
		return cmp.Or(cmp.Compare(b.score, a.score), b.sameName-a.sameName, a.Old-b.Old, a.New-b.New)
	})
	for _, pair := range pairs {
		r.take(pair.Match)
	}
}
