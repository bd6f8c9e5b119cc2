package textdiff

import "bytes"

const (
	// maxSlideChoices bounds the positions that are scored for one run.
	maxSlideChoices = 100
	// maxIndent bounds how much of a line is read to score it.
	maxIndent = 200
	// paragraphBonus is how much a hunk boundary after a blank line is preferred, in the unit of
	// cutCost: columns of indentation.
	paragraphBonus = 4
)

// slide moves each run of changed lines in t to a canonical position. A run can move by one line
// whenever the line that leaves it equals the line that enters it.
//
// As in git, runs that can slide into each other are joined. Then a run is put opposite a change in
// other if it can be, so that the two make one hunk. Otherwise it goes where it reads best.
func slide(t, other markedText) {
	s := slider{text: t, other: other.changed}
	for s.start <= len(t.lines) {
		s.end, s.otherEnd = runEnd(t.changed, s.start), runEnd(s.other, s.otherStart)
		if s.end > s.start {
			s.slideToBest()
		}
		s.start, s.otherStart = s.end+1, s.otherEnd+1
	}
}

// A slider is a run of changed lines that is being moved, with the run at the same position on the
// other side, which may be empty.
type slider struct {
	text                 markedText
	start, end           int
	other                []bool
	otherStart, otherEnd int
}

// slideToBest moves the run to its canonical position. It first slides the run all the way up and
// down, until it stops joining other runs.
func (s *slider) slideToBest() {
	var highestEnd, facingEnd int
	for size := 0; size != s.end-s.start; {
		size = s.end - s.start
		for s.up() {
		}
		highestEnd, facingEnd = s.end, 0
		for moved := true; moved; moved = s.down() {
			if s.otherEnd > s.otherStart {
				facingEnd = s.end
			}
		}
	}
	target := facingEnd
	if target == 0 {
		target = s.mostReadableEnd(highestEnd)
	}
	for s.end > target && s.up() {
	}
}

// up moves the run up by one line, joining any run that it meets. It reports whether it could.
func (s *slider) up() bool {
	t := s.text
	if s.start == 0 || !bytes.Equal(t.lines[s.start-1], t.lines[s.end-1]) {
		return false
	}
	t.changed[s.start-1], t.changed[s.end-1] = true, false
	s.start, s.end = runStart(t.changed, s.start-1), s.end-1
	s.otherStart, s.otherEnd = runStart(s.other, s.otherStart-1), s.otherStart-1
	return true
}

// down is like up, in the other direction.
func (s *slider) down() bool {
	t := s.text
	if s.end == len(t.lines) || !bytes.Equal(t.lines[s.start], t.lines[s.end]) {
		return false
	}
	t.changed[s.start], t.changed[s.end] = false, true
	s.start, s.end = s.start+1, runEnd(t.changed, s.end)
	s.otherStart, s.otherEnd = s.otherEnd+1, runEnd(s.other, s.otherEnd+1)
	return true
}

// mostReadableEnd returns the best position for the end of the run, between highestEnd and where it
// is now, which must be its lowest position. On a tie the lower position wins.
func (s *slider) mostReadableEnd(highestEnd int) int {
	cost := func(end int) int {
		return cutCost(s.text.lines, end-(s.end-s.start)) + cutCost(s.text.lines, end)
	}
	best, bestCost := s.end, cost(s.end)
	for end := s.end - 1; end >= max(highestEnd, s.end-maxSlideChoices); end-- {
		if c := cost(end); c < bestCost {
			best, bestCost = end, c
		}
	}
	return best
}

// cutCost rates a hunk boundary just before lines[at]; lower is better. The best boundaries are at
// the start of a paragraph or of an outer block, or at either end of the file.
func cutCost(lines [][]byte, at int) int {
	if at == 0 || at == len(lines) {
		return -paragraphBonus
	}
	before, blankBefore := indentation(lines[at-1])
	after, blankAfter := indentation(lines[at])
	switch {
	case blankAfter:
		return before
	case blankBefore:
		return after - paragraphBonus
	}
	return max(before, after)
}

func indentation(line []byte) (columns int, blank bool) {
	for _, c := range line[:min(len(line), maxIndent)] {
		switch c {
		case ' ':
			columns++
		case '\t':
			columns += 8 - columns%8
		case '\r', '\n':
		default:
			return columns, false
		}
	}
	return 0, true
}

func runStart(changed []bool, i int) int {
	for i > 0 && changed[i-1] {
		i--
	}
	return i
}

func runEnd(changed []bool, i int) int {
	for i < len(changed) && changed[i] {
		i++
	}
	return i
}
