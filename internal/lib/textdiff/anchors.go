package textdiff

import "sort"

// anchorWidths are the lengths, in lines, of the passages that are tried as anchors. Single lines
// are enough for prose and code. A column of a few repeated values needs longer passages.
var anchorWidths = [...]int{1, 8, 32}

// findAnchors returns anchors: pairs of equal lines, ascending on both sides, at which a large diff
// can be split. Each starts a passage that occurs exactly once on each side.
func findAnchors(a, b []int32) []Match {
	var best []Match
	for _, width := range anchorWidths {
		if chain := longestChain(uniquePassages(a, b, width)); len(chain) > len(best) {
			best = chain
		}
		// If there are only a few anchors, they may just be lines that moved, so try longer
		// passages.
		if len(best)*windowSize >= min(len(a), len(b)) {
			break
		}
	}
	return best
}

// uniquePassages matches the passages that occur once in a and once in b, in the order of a.
func uniquePassages(a, b []int32, width int) []Match {
	type tally struct{ inA, inB, startB int32 }
	index := make(map[uint64]int32, len(a)) // a passage's first start in a
	tallies := make([]tally, len(a))
	for i := 0; i+width <= len(a); i++ {
		key := hashIDs(a[i : i+width])
		first, seen := index[key]
		if !seen {
			first = int32(i)
			index[key] = first
		}
		tallies[first].inA++
	}
	for j := 0; j+width <= len(b); j++ {
		if first, seen := index[hashIDs(b[j:j+width])]; seen {
			tallies[first].inB++
			tallies[first].startB = int32(j)
		}
	}
	var matches []Match
	for i, t := range tallies {
		// Comparing the lines keeps the diff correct if two hashes collide.
		if t.inA == 1 && t.inB == 1 && a[i] == b[t.startB] {
			matches = append(matches, Match{i, int(t.startB)})
		}
	}
	return matches
}

func hashIDs(ids []int32) uint64 {
	const oddMultiplier = 0x9e3779b97f4a7c15
	var h uint64
	for _, id := range ids {
		h = (h ^ h>>32 + uint64(id) + 1) * oddMultiplier
	}
	return h
}

// longestChain returns a longest subsequence of matches in which New ascends,
// by patience sorting.
func longestChain(matches []Match) []Match {
	var tops []int // tops[n] is the index of the last match in the best chain of length n+1
	previous := make([]int, len(matches))
	for i, m := range matches {
		n := sort.Search(len(tops), func(n int) bool { return matches[tops[n]].New > m.New })
		if n > 0 {
			previous[i] = tops[n-1]
		}
		if n == len(tops) {
			tops = append(tops, i)
		}
		tops[n] = i
	}
	if len(tops) == 0 {
		return nil
	}
	chain := make([]Match, len(tops))
	for n, i := len(tops)-1, tops[len(tops)-1]; n >= 0; n, i = n-1, previous[i] {
		chain[n] = matches[i]
	}
	return chain
}
