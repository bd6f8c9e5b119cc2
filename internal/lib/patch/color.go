package patch

// A style is an ANSI escape sequence.
type style string

const (
	plain style = ""
	bold  style = "\x1b[1m"
	red   style = "\x1b[31m"
	green style = "\x1b[32m"
	cyan  style = "\x1b[36m"
	reset       = "\x1b[m"
)

// paint returns text in the style s if color is set, and otherwise unchanged.
func (s style) paint(text string, color bool) string {
	if !color || s == plain || text == "" {
		return text
	}
	return string(s) + text + reset
}
