package textdiff

import "bytes"

const (
	// maxSlideChoices bounds the positions that are scored for one run.
	maxSlideChoices = 100
	// maxIndent bounds how much of a line is read to score it.
	maxIndent = 200
	// paragraphBonus is what a cut after a blank line is worth, in columns of indentation.
	paragraphBonus = 4
)

// slide moves each run of changed lines in t to a canonical position. A run can
// move whenever the line it would give up equals the line it would take in.
//
// As in git, runs that can meet are joined. Then a run goes opposite a change
// in other if it can, making one hunk of two, and else to where it reads best.
func slide(t, other markedText) {
	s := slider{text: t, other: other.changed}
	for s.start <= len(t.lines) {
		s.end, s.otherEnd = runEnd(t.changed, s.start), runEnd(s.other, s.otherStart)
		if s.end > s.start {
			s.settle()
		}
		s.start, s.otherStart = s.end+1, s.otherEnd+1
	}
}

// A slider is a run of changed lines, and the run opposite it, which may be empty.
type slider struct {
	text                 markedText
	start, end           int
	other                []bool
	otherStart, otherEnd int
}

func (s *slider) settle() {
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

// mostReadableEnd picks where the run, now at its lowest, should end. On a tie it stays low.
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

// cutCost rates a hunk boundary just before lines[at]. The best ones start a
// paragraph or an outer block, or are an end of the file.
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
