package textdiff

import (
	"bytes"
	"slices"
)

const (
	// maxPairings bounds the comparisons that Pair makes for one hunk.
	maxPairings = 1 << 15
	// maxSampled is the most bytes of a line that are used to compute its similarity.
	maxSampled = 1024
	// chanceSimilarity is the score that unrelated lines of prose can reach. Lower scores other
	// than 0 are raised to it, so that noise does not decide which line counts as inserted.
	chanceSimilarity = 35
)

// A Match pairs an index on the old side with one on the new side.
type Match struct{ Old, New int }

// Pair decides which new line of a hunk is a rewrite of which old line. It returns min(len(old),
// len(new)) matches, ascending on both sides, with the highest total Similarity. On a tie, and in a
// hunk too large to compare, lines are paired from the top.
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

// bestSkips pairs each line of the shorter list with one of the longer, by dynamic programming. For
// each line of short it returns how many lines of long are left unpaired above its partner.
func bestSkips(short, long [][]byte) []int {
	shortGrams, longGrams := bigramsOfEach(short), bigramsOfEach(long)
	spare := len(long) - len(short)
	// total[i*width+k] is the best total score for short[i:] once k lines of long are skipped, and
	// skip[i*width+k] says whether reaching it takes skipping another.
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

// Similarity rates two lines from 0 to 100 by the pairs of adjacent bytes that they share, ignoring
// line ends. Only equal lines score 100. Of a long line, only the start and the end are compared.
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

// appendBigrams appends the pairs of adjacent bytes in line, sorted. The line's start and end count
// as bytes, so that even a blank line has a pair.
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
