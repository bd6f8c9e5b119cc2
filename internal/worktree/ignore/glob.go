package ignore

import "strings"

// byteSet is a set of bytes. As in git, globs match bytes and not characters.
type byteSet [4]uint64

func (s *byteSet) add(low, high byte) {
	for b := int(low); b <= int(high); b++ {
		s[b/64] |= 1 << (b % 64)
	}
}

func (s *byteSet) has(b byte) bool { return s[b/64]&(1<<(b%64)) != 0 }

type stepKind uint8

const (
	oneByte  stepKind = iota // a literal, ? or [...]; only a literal matches a slash
	star                     // any bytes but a slash
	anything                 // a final **
	folders                  // **/: nothing, or anything that ends in a slash
)

type step struct {
	kind    stepKind
	literal byte
	set     *byteSet // nil for a literal
}

func (s step) isLiteral() bool { return s.kind == oneByte && s.set == nil }

func (s step) accepts(b byte) bool {
	if s.set == nil {
		return b == s.literal
	}
	return b != '/' && s.set.has(b)
}

// glob is a compiled pattern. Its literal ends are kept apart because they
// reject most names at once.
type glob struct {
	prefix, suffix string
	steps          []step
}

var everyByte = byteSet{^uint64(0), ^uint64(0), ^uint64(0), ^uint64(0)}

// compile reports false for a malformed pattern, which matches nothing.
func compile(pattern string) (glob, bool) {
	var steps []step
	for rest := pattern; rest != ""; {
		var next step
		switch rest[0] {
		case '*':
			before := pattern[:len(pattern)-len(rest)]
			next, rest = compileStars(rest, before == "" || strings.HasSuffix(before, "/"))
		case '?':
			next, rest = step{set: &everyByte}, rest[1:]
		case '[':
			next.set, rest = compileBracket(rest[1:])
			if next.set == nil {
				return glob{}, false
			}
		default:
			var ok bool
			next.literal, rest, ok = cutByte(rest)
			if !ok {
				return glob{}, false
			}
		}
		steps = append(steps, next)
	}
	start, end := 0, len(steps)
	for start < end && steps[start].isLiteral() {
		start++
	}
	for start < end && steps[end-1].isLiteral() {
		end--
	}
	return glob{literals(steps[:start]), literals(steps[end:]), steps[start:end]}, true
}

func literals(steps []step) string {
	text := make([]byte, len(steps))
	for i, s := range steps {
		text[i] = s.literal
	}
	return string(text)
}

// cutByte takes one byte, which a backslash may escape.
func cutByte(s string) (b byte, rest string, ok bool) {
	s = strings.TrimPrefix(s, `\`)
	if s == "" {
		return 0, "", false
	}
	return s[0], s[1:], true
}

func compileStars(s string, startsName bool) (step, string) {
	rest := strings.TrimLeft(s, "*")
	switch {
	case len(s)-len(rest) == 1 || !startsName:
	case strings.HasPrefix(rest, "/"):
		return step{kind: folders}, rest[1:]
	case rest == "" || strings.HasPrefix(rest, `\/`):
		return step{kind: anything}, rest
	}
	return step{kind: star}, rest
}

// classes gives each POSIX class as the ends of its ranges.
func classes() map[string]string {
	return map[string]string{
		"alnum": "09AZaz", "alpha": "AZaz", "blank": "  \t\t", "cntrl": "\x00\x1f\x7f\x7f",
		"digit": "09", "graph": "!~", "lower": "az", "print": " ~", "punct": "!/:@[`{~",
		"space": "  \t\n\r\r", "upper": "AZ", "xdigit": "09AFaf",
	}
}

// compileBracket reads what follows a "[". The set is nil if that is malformed.
func compileBracket(s string) (set *byteSet, rest string) {
	set = new(byteSet)
	negated := strings.HasPrefix(s, "!") || strings.HasPrefix(s, "^")
	if negated {
		s = s[1:]
	}
	for first := true; first || !strings.HasPrefix(s, "]"); first = false {
		if name, after, ok := cutClass(s); ok {
			ends, known := classes()[name]
			if !known {
				return nil, ""
			}
			for i := 0; i < len(ends); i += 2 {
				set.add(ends[i], ends[i+1])
			}
			s = after
			continue
		}
		low, after, ok := cutByte(s)
		high := low
		if len(after) > 1 && after[0] == '-' && after[1] != ']' {
			high, after, ok = cutByte(after[1:])
		}
		if !ok {
			return nil, ""
		}
		set.add(low, max(low, high))
		s = after
	}
	if negated {
		for i := range set {
			set[i] = ^set[i]
		}
	}
	return set, s[1:]
}

func cutClass(s string) (name, rest string, ok bool) {
	s, ok = strings.CutPrefix(s, "[:")
	if !ok {
		return "", "", false
	}
	name, rest, closed := strings.Cut(s, "]")
	name, ok = strings.CutSuffix(name, ":")
	return name, rest, ok && closed
}

// match follows every way through the steps at once, so no pattern takes more
// than len(steps) passes over the text.
func (g *glob) match(text string) bool {
	text, ok := strings.CutPrefix(text, g.prefix)
	if !ok {
		return false
	}
	text, ok = strings.CutSuffix(text, g.suffix)
	if !ok {
		return false
	}
	// reached[i] says that the steps so far can consume exactly text[:i].
	reached := append(make([]bool, 0, 256), make([]bool, len(text)+1)...)
	reached[0] = true
	for _, s := range g.steps {
		if s.kind == oneByte {
			alive := false
			for i := len(text); i > 0; i-- {
				reached[i] = reached[i-1] && s.accepts(text[i-1])
				alive = alive || reached[i]
			}
			reached[0] = false
			if !alive {
				return false
			}
			continue
		}
		started := false
		for i := range len(text) {
			started = started || reached[i]
			switch slash := text[i] == '/'; {
			case s.kind == star && slash:
				started = false
			case s.kind != folders || slash:
				reached[i+1] = reached[i+1] || started
			}
		}
	}
	return reached[len(text)]
}

// MatchGlob reports whether all of path matches a pattern in git's syntax.
func MatchGlob(pattern, path string) bool {
	g, ok := compile(pattern)
	return ok && g.match(path)
}
