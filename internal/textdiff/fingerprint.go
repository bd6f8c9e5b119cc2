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
	var all []lineWeight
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
	byLine       map[uint64][]int
	byName       map[string][]int
}

func newSourceIndex(files []Candidate, skip []bool) sourceIndex {
	x := sourceIndex{make([]fingerprint, len(files)), map[uint64][]int{}, map[string][]int{}}
	for i, c := range files {
		if skip[i] {
			continue
		}
		x.fingerprints[i] = fingerprintOf(c.Content)
		for _, line := range x.fingerprints[i].lines {
			x.byLine[line.hash] = append(x.byLine[line.hash], i)
		}
		x.byName[path.Base(c.Path)] = append(x.byName[path.Base(c.Path)], i)
	}
	return x
}

// likelySources returns the files that share the most uncommon lines with target. It adds those
// with the same base name, which may share only common lines.
func (x sourceIndex) likelySources(name string, target fingerprint) []int {
	shared := make(map[int]int64)
	for _, line := range target.lines {
		if sharers := x.byLine[line.hash]; len(sharers) <= maxSharers {
			for _, i := range sharers {
				shared[i] += line.bytes
			}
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
