package textdiff

import (
	"bytes"
	"slices"
)

const (
	// maxPairings bounds the comparisons that Pair makes for one hunk.
	maxPairings = 1 << 15
	// maxSampled bounds the bytes of a line that decide its similarity.
	maxSampled = 1024
	// chanceSimilarity is what unrelated lines of prose can reach. Lower scores
	// tie with it, or noise would decide which line counts as inserted.
	chanceSimilarity = 35
)

// A Match pairs an index on the old side with one on the new side.
type Match struct{ Old, New int }

// Pair says which new line of a hunk is a rewrite of which old line. It returns
// min(len(old), len(new)) matches, ascending on both sides, with the highest
// total Similarity. Ties, and hunks too large to compare, pair from the top.
func Pair(old, new [][]byte) []Match {
	matches := make([]Match, min(len(old), len(new)))
	for i := range matches {
		matches[i] = Match{i, i}
	}
	spare := max(len(old), len(new)) - len(matches)
	if len(matches) == 0 || spare == 0 || spare >= maxPairings/len(matches) {
		return matches
	}
	if len(old) < len(new) {
		for i, skipped := range bestSkips(old, new) {
			matches[i].New += skipped
		}
	} else {
		for i, skipped := range bestSkips(new, old) {
			matches[i].Old += skipped
		}
	}
	return matches
}

// bestSkips returns, for each short line, how many long lines stay unpaired above its partner.
func bestSkips(short, long [][]byte) []int {
	shortGrams, longGrams := bigramsOfEach(short), bigramsOfEach(long)
	spare := len(long) - len(short)
	// At [i*width+k]: the best total for short[i:] after k skips, and whether it skips once more.
	width := spare + 1
	total := make([]int32, (len(short)+1)*width)
	skip := make([]bool, len(short)*width)
	for i := len(short) - 1; i >= 0; i-- {
		for k := spare; k >= 0; k-- {
			at := i*width + k
			score := similarity(short[i], long[i+k], shortGrams[i], longGrams[i+k])
			if score > 0 {
				score = max(score, chanceSimilarity)
			}
			total[at] = total[at+width] + int32(score)
			if k < spare && total[at+1] > total[at] {
				total[at], skip[at] = total[at+1], true
			}
		}
	}
	skips := make([]int, len(short))
	k := 0
	for i := range skips {
		for skip[i*width+k] {
			k++
		}
		skips[i] = k
	}
	return skips
}

// Similarity rates two lines from 0 to 100 by the byte pairs they share, leaving
// line ends aside. Only equal lines score 100. A long line is judged by its two ends.
func Similarity(a, b []byte) int {
	return similarity(a, b, appendBigrams(nil, a), appendBigrams(nil, b))
}

func similarity(a, b []byte, gramsA, gramsB []uint16) int {
	if bytes.Equal(a, b) {
		return 100
	}
	shared := 0
	for i, j := 0, 0; i < len(gramsA) && j < len(gramsB); {
		x, y := gramsA[i], gramsB[j]
		if x == y {
			shared++
		}
		if x <= y {
			i++
		}
		if x >= y {
			j++
		}
	}
	return min(99, 200*shared/(len(gramsA)+len(gramsB)))
}

func bigramsOfEach(lines [][]byte) [][]uint16 {
	size := 0
	for _, line := range lines {
		size += min(len(line), maxSampled) + 1
	}
	all := make([]uint16, 0, size)
	grams := make([][]uint16, len(lines))
	for i, line := range lines {
		start := len(all)
		all = appendBigrams(all, line)
		grams[i] = all[start:]
	}
	return grams
}

// appendBigrams appends the sorted byte pairs of line. The line's two edges
// count as bytes, so that even a blank line has a pair.
func appendBigrams(grams []uint16, line []byte) []uint16 {
	const edge = '\n'
	line = trimLineEnd(line)
	parts := [2][]byte{line}
	if len(line) > maxSampled {
		parts = [2][]byte{line[:maxSampled/2], line[len(line)-maxSampled/2:]}
	}
	start := len(grams)
	gram := uint16(edge)
	for _, part := range parts {
		for _, c := range part {
			gram = gram<<8 | uint16(c)
			grams = append(grams, gram)
		}
	}
	grams = append(grams, gram<<8|edge)
	slices.Sort(grams[start:])
	return grams
}
