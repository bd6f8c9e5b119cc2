package textdiff

import (
	"bytes"
	"cmp"
	"path"
	"slices"
)

// renameThreshold is the least similarity, in percent, of a renamed file.
const renameThreshold = 50

// Files without an identical partner are compared in the order given, up to the first
// that would pass one of these limits.
const (
	// maxComparedBytes bounds the time. It holds for each side.
	maxComparedBytes = 512 << 20
	// maxIndexedLines bounds the memory, at 32 bytes a line. It counts the different
	// lines of each removed file. Added files are looked at one at a time.
	maxIndexedLines = 1 << 21
)

// A Candidate is a file that was removed or added.
type Candidate struct {
	Path string // with slashes
	Size int64
	Hash [16]byte // of the content, by any one function
	// Load returns the content, and is called once at most. If it is nil, the
	// file pairs only with an identical one.
	Load func() ([]byte, error)
}

// Renames detects which removed files (Old) became which added ones (New). The matches are in the
// order of added. Identical files are paired first, then those that are at least half alike, most
// similar first. On a tie the same base name wins, and then the earlier candidate. Empty files are
// never paired.
func Renames(removed, added []Candidate) ([]Match, error) {
	if len(removed) == 0 || len(added) == 0 {
		return nil, nil
	}
	r := renamer{
		removed: removed, added: added,
		oldTaken: make([]bool, len(removed)), newTaken: make([]bool, len(added)),
	}
	r.pairIdentical()
	if err := r.pairSimilar(); err != nil {
		return nil, err
	}
	slices.SortFunc(r.matches, func(a, b Match) int { return a.New - b.New })
	return r.matches, nil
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
	type key struct {
		hash [16]byte
		name string
	}
	for _, nameOf := range []func(string) string{path.Base, func(string) string { return "" }} {
		waiting := make(map[key][]int)
		for i, c := range r.removed {
			if !r.oldTaken[i] && c.Size > 0 {
				k := key{c.Hash, nameOf(c.Path)}
				waiting[k] = append(waiting[k], i)
			}
		}
		for j, c := range r.added {
			if k := (key{c.Hash, nameOf(c.Path)}); !r.newTaken[j] && len(waiting[k]) > 0 {
				r.take(Match{waiting[k][0], j})
				waiting[k] = waiting[k][1:]
			}
		}
	}
}

// eachFingerprint loads the files that are not taken, within maxComparedBytes and for
// as long as visit returns true.
func eachFingerprint(files []Candidate, taken []bool, visit func(i int, f fingerprint) bool) error {
	var loaded int64
	for i, c := range files {
		if taken[i] || c.Load == nil {
			continue
		}
		loaded += c.Size
		if loaded > maxComparedBytes {
			break
		}
		content, err := c.Load()
		if err != nil || !visit(i, fingerprintOf(content)) {
			return err
		}
	}
	return nil
}

// pairSimilar matches the remaining files that are similar enough, most similar first.
func (r *renamer) pairSimilar() error {
	if len(r.matches) == min(len(r.removed), len(r.added)) {
		return nil
	}
	index, err := newSourceIndex(r.removed, r.oldTaken)
	if err != nil || len(index.byLine) == 0 {
		return err
	}
	type scored struct {
		Match
		score    int64
		sameName int
	}
	var pairs []scored
	err = eachFingerprint(r.added, r.newTaken, func(j int, target fingerprint) bool {
		name := r.added[j].Path
		for _, i := range index.likelySources(name, target) {
			source := index.fingerprints[i]
			if 100*target.size < renameThreshold*source.size { // So the work is in proportion to target's size.
				continue
			}
			pair := scored{Match: Match{i, j}, score: target.score(source)}
			if path.Base(r.removed[i].Path) == path.Base(name) {
				pair.sameName = 1
			}
			if 100*pair.score >= renameThreshold*maxScore {
				pairs = append(pairs, pair)
			}
		}
		return true
	})
	slices.SortFunc(pairs, func(a, b scored) int {
		return cmp.Or(cmp.Compare(b.score, a.score), b.sameName-a.sameName, a.Old-b.Old, a.New-b.New)
	})
	for _, pair := range pairs {
		r.take(pair.Match)
	}
	return err
}
