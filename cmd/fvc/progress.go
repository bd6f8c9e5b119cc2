package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// progress shows how far a long job is, on a terminal only.
type progress struct {
	to    io.Writer
	label string
	drawn time.Time
}

func (o *output) progress(label string) *progress {
	p := &progress{label: label, drawn: time.Now()}
	if isTerminal(o.stderr) && !o.quiet {
		p.to = o.stderr
	}
	return p
}

// set redraws the bar, ten times a second at most. total is 0 if unknown.
func (p *progress) set(done, total int) {
	if p.to == nil || time.Since(p.drawn) < 100*time.Millisecond {
		return
	}
	line := fmt.Sprint(done)
	if total > 0 {
		const width = 30
		filled := min(done, total) * width / total
		line = fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("#", filled), strings.Repeat("-", width-filled), done, total)
	}
	p.drawn = time.Now()
	_, _ = fmt.Fprintf(p.to, "\r%s %s\x1b[K", p.label, line)
}

// done wipes the bar.
func (p *progress) done() {
	if p.to != nil {
		_, _ = fmt.Fprint(p.to, "\r\x1b[K")
	}
}
