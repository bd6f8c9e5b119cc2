package main

import (
	"bytes"
	"maps"
	"slices"
	"strings"
)

// audit finds the lines that a merge holds too seldom or too often. It counts
// lines and runs no diff, so it shares no blind spot with either tool.
//
// A line's count should change by what both sides did to it. If both added it,
// it should come as often as on the side that has it most: more is doubling.
// Blank lines are left aside, since they repeat by chance.
func audit(c mergeCase, merged []byte) (lost, doubled []string) {
	const base, ours, theirs, result = 0, 1, 2, 3
	counts := map[string][4]int{}
	for version, text := range [][]byte{c.base, c.ours, c.theirs, merged} {
		for raw := range bytes.Lines(text) {
			if line := strings.TrimSuffix(string(raw), "\n"); strings.TrimSpace(line) != "" {
				count := counts[line]
				count[version]++
				counts[line] = count
			}
		}
	}
	for _, line := range slices.Sorted(maps.Keys(counts)) {
		n := counts[line]
		both := max(0, n[ours]+n[theirs]-n[base])
		least, most := both, both
		if n[ours] > n[base] && n[theirs] > n[base] {
			least, most = max(n[ours], n[theirs]), max(n[ours], n[theirs])
		} else if n[ours] < n[base] && n[theirs] < n[base] {
			most = min(n[ours], n[theirs]) // They may have removed the same copy.
		}
		if n[result] < least {
			lost = append(lost, line)
		} else if n[result] > max(most, 1) { // One copy stays if a side moved what the other removed.
			doubled = append(doubled, line)
		}
	}
	return lost, doubled
}
