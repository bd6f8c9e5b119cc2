package main

import (
	"context"
	"fmt"
	"strings"
)

// conflictsOverIdentical reports whether each conflict that git finds in a case is over an identical
// change: there, one side adds and removes all the lines that the other does, and more.
func conflictsOverIdentical(ctx context.Context, scratch string, c mergeCase) (bool, error) {
	const markerSize = 199 // longer than the underline of any heading
	marked, err := mergeWithGit(ctx, scratch, c, "--diff3", fmt.Sprint("--marker-size=", markerSize))
	if err != nil {
		return false, err
	}
	const ours, base, theirs, outside = 0, 1, 2, 3 // in the order of the markers that start them
	section, counts := outside, map[string][3]int{}
	for line := range strings.Lines(string(marked.text)) {
		next := (section + 1) % 4
		switch {
		case strings.HasPrefix(line, strings.Repeat("<|=>"[next:next+1], markerSize)):
			section = next
			if section == outside {
				if !includes(counts, ours, base, theirs) && !includes(counts, theirs, base, ours) {
					return false, nil
				}
				clear(counts)
			}
		case section != outside:
			count := counts[line]
			count[section]++
			counts[line] = count
		}
	}
	return true, nil
}

// includes reports whether the side whole changes the count of each line at least as the side part does.
// A part that changes no count has only reordered lines, and is not included.
func includes(counts map[string][3]int, whole, base, part int) (changes bool) {
	for _, n := range counts {
		if n[part] > n[base] && n[whole] < n[part] || n[part] < n[base] && n[whole] > n[part] {
			return false
		}
		changes = changes || n[part] != n[base]
	}
	return changes
}
