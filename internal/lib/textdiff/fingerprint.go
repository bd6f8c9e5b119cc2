package textdiff

import (
	"bytes"
	"cmp"
	"hash/fnv"
	"maps"
	"path"
	"slices"
)

const (
	// maxScore is the similarity score of files with the same lines. The scale is finer than
	// percent, so that files that are mostly boilerplate can still be ranked.
	maxScore = 1_000_000
	// maxSharers is the most files that a line or a base name may occur in and still count as a
	// hint of where a file came from.
	maxSharers = 32
	// maxSources is how many removed files, of those that share lines with an added file, are
	// compared with it.
	maxSources = 8
)

// A fingerprint is the multiset of a file's lines, as hashes. Any line end counts as one byte, so
// converting line ends does not hide a rename.
type fingerprint struct {
	lines []lineWeight // ascending by hash
	size  int64
}

// lineWeight is a line's hash, and the total size of all its copies in a file.
type lineWeight struct {
	hash  uint64
	bytes int64
}

func fingerprintOf(content []byte) fingerprint {
	all := make([]lineWeight, 0, bytes.Count(content, []byte{'\n'})+1)
	hash := fnv.New64a()
	for line := range bytes.Lines(content) {
		line = trimLineEnd(line)
		hash.Reset()
		hash.Write(line)
		all = append(all, lineWeight{hash.Sum64(), int64(len(line)) + 1})
	}
	slices.SortFunc(all, func(a, b lineWeight) int { return cmp.Compare(a.hash, b.hash) })
	f := fingerprint{lines: all[:0]}
	for _, line := range all {
		f.size += line.bytes
		if n := len(f.lines); n > 0 && f.lines[n-1].hash == line.hash {
			f.lines[n-1].bytes += line.bytes
		} else {
			f.lines = append(f.lines, line)
		}
	}
	return f
}

// score returns the size of the lines that both files have, as a fraction of the larger file,
// scaled to maxScore.
func (f fingerprint) score(other fingerprint) int64 {
	var shared int64
	for a, b := f.lines, other.lines; len(a) > 0 && len(b) > 0; {
		switch cmp.Compare(a[0].hash, b[0].hash) {
		case -1:
			a = a[1:]
		case 1:
			b = b[1:]
		default:
			shared += min(a[0].bytes, b[0].bytes)
			a, b = a[1:], b[1:]
		}
	}
	return maxScore * shared / max(f.size, other.size, 1)
}

// A sourceIndex indexes the removed files, to find those that are worth comparing with an added
// one.
type sourceIndex struct {
	fingerprints []fingerprint
	byLine       []sharer // ascending by hash, in a fraction of a map's room
	byName       map[string][]int
}

// sharer says that a file has a line.
type sharer struct {
	hash uint64
	file int
}

// newSourceIndex takes the files that are not to be skipped, within maxIndexedLines.
func newSourceIndex(files []Candidate, skip []bool) (sourceIndex, error) {
	x := sourceIndex{fingerprints: make([]fingerprint, len(files)), byName: map[string][]int{}}
	lines := 0
	err := eachFingerprint(files, skip, func(i int, f fingerprint) bool {
		if lines+len(f.lines) > maxIndexedLines {
			return false
		}
		lines += len(f.lines)
		f.lines = slices.Clone(f.lines) // It has room for every repeated line too.
		name := path.Base(files[i].Path)
		x.fingerprints[i], x.byName[name] = f, append(x.byName[name], i)
		return true
	})
	x.byLine = make([]sharer, 0, lines)
	for i, f := range x.fingerprints {
		for _, line := range f.lines {
			x.byLine = append(x.byLine, sharer{line.hash, i})
		}
	}
	slices.SortFunc(x.byLine, func(a, b sharer) int { return cmp.Compare(a.hash, b.hash) })
	return x, err
}

// sharers returns the files that have a line, unless they are more than maxSharers.
func (x sourceIndex) sharers(hash uint64) []sharer {
	first, _ := slices.BinarySearchFunc(x.byLine, hash, func(s sharer, hash uint64) int {
		return cmp.Compare(s.hash, hash)
	})
	end := first
	for ; end < len(x.byLine) && x.byLine[end].hash == hash; end++ {
		if end-first == maxSharers {
			return nil
		}
	}
	return x.byLine[first:end]
}

// likelySources returns the files that share the most uncommon lines with target. It adds those
// with the same base name, which may share only common lines.
func (x sourceIndex) likelySources(name string, target fingerprint) []int {
	shared := make(map[int]int64)
	for _, line := range target.lines {
		for _, s := range x.sharers(line.hash) {
			shared[s.file] += line.bytes
		}
	}
	for i := range shared {
		shared[i] = maxScore * shared[i] / max(target.size, x.fingerprints[i].size)
	}
	sources := slices.SortedFunc(maps.Keys(shared), func(i, j int) int {
		return cmp.Or(cmp.Compare(shared[j], shared[i]), i-j)
	})
	sources = sources[:min(len(sources), maxSources)]
	if sameName := x.byName[path.Base(name)]; len(sameName) <= maxSharers {
		sources = append(sources, sameName...)
	}
	return sources
}
