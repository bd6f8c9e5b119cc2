package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"fvc/internal/hints"
	"fvc/internal/lib/usertext"
	"fvc/internal/worktree"
)

// output sends results to stdout, and all else to stderr.
type output struct {
	stdout   *bufio.Writer
	stderr   io.Writer
	terminal bool // stdout is one
	color    bool
	noPager  bool
	quiet    bool // print no summary and no progress
	started  bool // a result has been printed
	wrote    bool // a transaction has succeeded

	pager *pager // nil unless one runs
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Write prints results. Its first error is also the one that close returns.
func (o *output) Write(p []byte) (int, error) {
	o.started = true
	return o.stdout.Write(p)
}

// printf prints a line of results.
func (o *output) printf(format string, args ...any) {
	if !o.quiet {
		_, _ = fmt.Fprintf(o, format+"\n", args...)
	}
}

func quietFlag() cli.Flag { return switchFlag("quiet,q", "print no summary and no progress") }

// flush sends on what has been printed, for a command that goes on running.
func (o *output) flush() error { return o.stdout.Flush() }

func (o *output) printJSON(value any) error {
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// JSON leaves DEL, C1 controls and marks that reorder text as they are, and
	// a pipe often ends at a terminal. Block spells the last two as JSON does.
	_, _ = io.WriteString(o, usertext.Block(strings.ReplaceAll(data.String(), "\x7f", `\u007f`)))
	return o.failed()
}

// notef prints a line to stderr.
func (o *output) notef(format string, args ...any) {
	_ = o.flush() // so that both streams read in order; close reports a failure
	_, _ = fmt.Fprintf(o.stderr, format+"\n", args...)
}

// donef says on stderr what a command has done, unless --quiet is given.
func (o *output) donef(format string, args ...any) {
	if !o.quiet {
		o.notef(format, args...)
	}
}

func (o *output) warnf(format string, args ...any) { o.notef("warning: "+format, args...) }
func (o *output) hintf(format string, args ...any) { o.notef("hint: "+format, args...) }

// warnAbout prints an error that does not fail the command, with its hint.
func (o *output) warnAbout(prefix string, err error) {
	o.warnf("%s%s", prefix, usertext.Block(err.Error()))
	if hint := hints.For(err); hint != "" {
		o.hintf("%s", usertext.Block(hint))
	}
}

func (o *output) warnAll(warnings []worktree.Warning) {
	const most = 20
	seen := map[string]bool{}
	for _, w := range warnings {
		if line := w.String(); !seen[line] {
			seen[line] = true
			if len(seen) <= most {
				o.warnf("%s", usertext.Line(line))
			}
		}
	}
	if len(seen) > most {
		o.warnf("and %d more", len(seen)-most)
	}
}

// The colours, as terminals number them.
const (
	bold   = "1"
	faint  = "2"
	red    = "31"
	green  = "32"
	yellow = "33"
	cyan   = "36"
)

func (o *output) paint(color, text string) string {
	if !o.color || text == "" {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}

func (o *output) close() error {
	err := o.flush()
	if o.pager != nil {
		o.stderr = o.pager.close()
	}
	if err != nil {
		return outputError{err}
	}
	return nil
}

// outputError is a failure to print results.
type outputError struct{ error }

func (e outputError) Unwrap() error { return e.error }

// failed returns an error once results can no longer be printed.
func (o *output) failed() error {
	if _, err := o.stdout.Write(nil); err != nil {
		return outputError{err}
	}
	return nil
}

// isClosedPipe reports whether printing failed because the reader closed the pipe, as `head` does.
func isClosedPipe(err error) bool {
	failure, ok := errors.AsType[outputError](err)
	return ok && errors.Is(failure, syscall.EPIPE)
}

// safe escapes a file's text on its way to a terminal, and only then.
func (o *output) safe(text []byte) string {
	if o.terminal {
		return usertext.Block(string(text))
	}
	return string(text)
}

// warnOnce returns what repo.Options.Warn calls.
func (o *output) warnOnce() func(error) {
	var mu sync.Mutex
	seen := map[string]bool{}
	return func(err error) {
		mu.Lock()
		defer mu.Unlock()
		if hint := hints.For(err); !seen[hint] {
			seen[hint] = true
			o.warnAbout("", err)
		}
	}
}
