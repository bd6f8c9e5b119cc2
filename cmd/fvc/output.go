package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"golang.org/x/term"

	"fvc/internal/problem"
	"fvc/internal/usertext"
	"fvc/internal/worktree"
)

// output sends results to stdout, and all else to stderr.
type output struct {
	stdout   *bufio.Writer
	stderr   io.Writer
	terminal bool // stdout is one
	color    bool
	started  bool // a result has been printed
	wrote    bool // a transaction has succeeded

	pager     *exec.Cmd
	pagerPipe io.Closer
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func newSession(stdout, stderr io.Writer) *session {
	o := &output{stdout: bufio.NewWriterSize(stdout, 64<<10), stderr: stderr, terminal: isTerminal(stdout)}
	o.color = o.terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return &session{output: o}
}

// Write prints results. Its first error is also the one that close returns.
func (o *output) Write(p []byte) (int, error) {
	o.started = true
	return o.stdout.Write(p)
}

// printf prints a line of results.
func (o *output) printf(format string, args ...any) { _, _ = fmt.Fprintf(o, format+"\n", args...) }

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

func (o *output) warnf(format string, args ...any) { o.notef("warning: "+format, args...) }
func (o *output) hintf(format string, args ...any) { o.notef("hint: "+format, args...) }

// warnAbout prints an error that does not fail the command, with its hint.
func (o *output) warnAbout(prefix string, err error) {
	o.warnf("%s%s", prefix, usertext.Block(err.Error()))
	if hint := problem.Hint(err); hint != "" {
		o.hintf("%s", usertext.Block(hint))
	}
}

func (o *output) warnAll(warnings []worktree.Warning) {
	const most = 20
	seen := map[string]bool{}
	for _, w := range warnings {
		if line := w.String(); !seen[line] {
			if seen[line] = true; len(seen) <= most {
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

// shell returns the command that runs a line of the user's with arguments.
func shell(line string, args ...string) *exec.Cmd {
	if runtime.GOOS == "windows" {
		if _, err := exec.LookPath("sh"); err != nil {
			words := strings.Fields(line)
			return exec.Command(words[0], append(words[1:], args...)...)
		}
	}
	return exec.Command("sh", append([]string{"-c", line + ` "$@"`, line}, args...)...)
}

// page sends the results through the user's pager, if they go to a terminal.
func (o *output) page() {
	if !o.terminal || o.started || o.pager != nil {
		return
	}
	line := strings.TrimSpace(cmp.Or(os.Getenv("FVC_PAGER"), os.Getenv("PAGER")))
	if _, err := exec.LookPath("less"); line == "" && err == nil {
		line = "less"
	}
	if line == "" || line == "cat" {
		return
	}
	pager := shell(line)
	pager.Stdout, pager.Stderr, pager.Env = os.Stdout, os.Stderr, append(os.Environ(), "LESS="+cmp.Or(os.Getenv("LESS"), "FRX"))
	if pipe, err := pager.StdinPipe(); err == nil && pager.Start() == nil {
		o.pager, o.pagerPipe = pager, pipe
		o.stdout.Reset(pipe)
	}
}

func (o *output) close() error {
	err := o.flush()
	if o.pager != nil {
		_ = o.pagerPipe.Close()
		_ = o.pager.Wait() // How it ended is the user's business.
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

// isClosedPipe reports that whoever read the results has seen enough.
func isClosedPipe(err error) bool {
	failure, ok := errors.AsType[outputError](err)
	return ok && errors.Is(failure, syscall.EPIPE)
}

// askSecret reads a line from the terminal without showing it.
func (o *output) askSecret(prompt string) ([]byte, error) {
	tty := os.Stdin
	if !isTerminal(tty) {
		var err error
		if tty, err = os.Open("/dev/tty"); err != nil {
			return nil, problem.WithHint(errors.New("a passphrase is needed, and there is no terminal to ask on"), "add the key to ssh-agent")
		}
		defer tty.Close()
	}
	echoing, err := term.GetState(int(tty.Fd()))
	if err != nil {
		return nil, err
	}
	// Ctrl-C must not leave the terminal without its echo.
	interrupts, answered := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(interrupts)
	defer close(answered)
	go func() {
		select {
		case <-interrupts:
			_ = term.Restore(int(tty.Fd()), echoing) // There is nothing else to try.
			_, _ = fmt.Fprintln(o.stderr)
			os.Exit(1)
		case <-answered:
		}
	}()
	_, _ = fmt.Fprint(o.stderr, prompt)
	defer o.notef("")
	return term.ReadPassword(int(tty.Fd()))
}

// progress shows how far a long job is, on a terminal only.
type progress struct {
	to    io.Writer
	label string
	drawn time.Time
}

func (o *output) progress(label string) *progress {
	p := &progress{label: label, drawn: time.Now()}
	if isTerminal(o.stderr) {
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
