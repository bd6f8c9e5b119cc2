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
		label, found := bytes.CutPrefix(trimLineEnd(line), []byte(expected[0]))
		if found && (len(label) == 0 || label[0] == ' ') {
			expected = expected[1:]
			if len(expected) == 0 {
				return true
			}
		}
	}
	return false
}
