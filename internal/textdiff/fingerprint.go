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
	// fullLikeness is the likeness of files with the same lines. It is finer
	// than percent, to rank files that are mostly boilerplate.
	fullLikeness = 1_000_000
	// maxSharers is how many files may hold a line before it says nothing about origin.
	maxSharers = 32
	// maxSources is how many removed files are picked by their lines for one added file.
	maxSources = 8
)

// A fingerprint is a file's lines without their order. Line ends count as one
// byte, so converting them does not hide a rename.
type fingerprint struct {
	lines []lineWeight // ascending by hash
	size  int64
}

// lineWeight holds the bytes that all copies of one line take up in a file.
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

// likeness is the share of the larger file that both have, out of fullLikeness.
func (f fingerprint) likeness(other fingerprint) int64 {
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
	return fullLikeness * shared / max(f.size, other.size, 1)
}

// A sourceIndex finds the removed files worth comparing with an added one.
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

// likelySources returns the files that share the most uncommon lines with
// target, and its namesakes, which may share only common ones.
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
		shared[i] = fullLikeness * shared[i] / max(target.size, x.fingerprints[i].size)
	}
	sources := slices.SortedFunc(maps.Keys(shared), func(i, j int) int {
		return cmp.Or(cmp.Compare(shared[j], shared[i]), i-j)
	})
	sources = sources[:min(len(sources), maxSources)]
	if namesakes := x.byName[path.Base(name)]; len(namesakes) <= maxSharers {
		sources = append(sources, namesakes...)
	}
	return sources
}
