package textdiff

import (
	"bytes"
	"strings"
)

const (
	oursMarker   = "<<<<<<<"
	middleMarker = "======="
	theirsMarker = ">>>>>>>"
)

func appendConflict(text []byte, r Region, opts MergeOptions, lineEnd string) []byte {
	text = append(text, markerLine(oursMarker, opts.OursLabel, lineEnd)...)
	text = append(text, r.Ours...)
	text = append(text, markerLine(middleMarker, "", lineEnd)...)
	text = append(text, r.Theirs...)
	return append(text, markerLine(theirsMarker, opts.TheirsLabel, lineEnd)...)
}

func markerLine(marker, label, lineEnd string) string {
	// A label with a line break would spill into the text.
	return strings.Join(append([]string{marker}, strings.Fields(label)...), " ") + lineEnd
}

// HasMarkers reports whether data holds all three conflict markers, in order.
// A Markdown underline of equals signs is not enough.
func HasMarkers(data []byte) bool {
	expected := []string{oursMarker, middleMarker, theirsMarker}
	for line := range bytes.Lines(data) {
		if isMarker(line, expected[0]) {
			expected = expected[1:]
			if len(expected) == 0 {
				return true
			}
		}
	}
	return false
}

// MarkedRegions reads a text with conflict markers back as regions. Markers do not show the base, so that
// stays empty. Markers that are not complete count as text.
func MarkedRegions(data []byte) (regions []Region) {
	markers := [...]string{oursMarker, middleMarker, theirsMarker}
	var starts, ends [len(markers)]int // of the lines of the conflict's markers
	found, done, at := 0, 0, 0
	for line := range bytes.Lines(data) {
		if isMarker(line, markers[found]) {
			starts[found], ends[found] = at, at+len(line)
			found++
		}
		at += len(line)
		if found == len(markers) {
			regions = append(regions, Region{Text: data[done:starts[0]]},
				Region{Conflict: true, Ours: data[ends[0]:starts[1]], Theirs: data[ends[1]:starts[2]]})
			found, done = 0, at
		}
	}
	return append(regions, Region{Text: data[done:]})
}

func isMarker(line []byte, marker string) bool {
	label, found := bytes.CutPrefix(trimLineEnd(line), []byte(marker))
	return found && (len(label) == 0 || label[0] == ' ')
}
