//go:build unix

package tests

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// endorsing is a server that has a rule, and one pending commit to answer.
type endorsing struct {
	*network
	commit string
	server *os.Process
	log    *bufio.Scanner
	wait   func() error
}

func newEndorsing(t *testing.T) *endorsing {
	n := newNetwork(t)
	n.fvc("-C", "hub", "policy", "protect", "*.md", "--endorser", "default")
	n.commit("hub", "new.md")
	return &endorsing{network: n, commit: n.lastID("hub")}
}

func (e *endorsing) start(rule string) {
	e.fvc("-C", "hub", "config", "endorse.command", rule)
	command := e.command(binary, "-C", "hub", "serve", "--listen", "127.0.0.1:0")
	log, err := command.StderrPipe()
	e.must(err)
	e.must(command.Start())
	e.server, e.log, e.wait = command.Process, bufio.NewScanner(log), command.Wait
	giveUp := time.AfterFunc(time.Minute, func() { _ = e.server.Kill() })
	e.Cleanup(func() {
		giveUp.Reset(0)
		_ = e.wait() // The test may have waited already.
	})
}

// outcome returns the line of the log that says how the rule ended.
func (e *endorsing) outcome() string {
	for e.log.Scan() {
		if line := e.log.Text(); strings.Contains(line, "msg=answered") || strings.Contains(line, "level=ERROR") {
			return line
		}
	}
	return "the log has ended"
}

func TestOnlyARuleThatRanAnswers(t *testing.T) {
	for _, c := range []struct{ rule, state, logged string }{
		{`for f in *.md; do test -s "$f" || exit 1; done`, "applied", "endorse"},
		{`if test -f new.md; then exit 3; fi`, "dropped", "reject"},
		{`false;`, "dropped", "reject"},
		{`set -- -f new.md; test`, "applied", "endorse"},
		{`test -f new.md &&`, "applied", "endorse"},
		{`if true; then`, "pending", "is no valid shell command"},
		{`./no-such-rule`, "pending", "no-such-rule"},
		{`./new.md`, "pending", "denied"},
		{`kill -KILL $$`, "pending", "killed"},
	} {
		t.Run(c.rule, func(t *testing.T) {
			e := newEndorsing(t)
			e.start(c.rule)
			if line := e.outcome(); !strings.Contains(line, c.logged) {
				t.Errorf("the log says %q, want %q", line, c.logged)
			}
			e.expectOutput("-C hub reps "+e.commit, 0, "is "+c.state)
		})
	}
}

// The children hold a pipe open, so that it ends when the last of them does.
func TestNoChildOfARuleOutlivesTheServer(t *testing.T) {
	const children = `exec 3>"$HOME/pipe"; (trap '' TERM; echo >&3; sleep 40; echo survived >&3) &`
	for name, c := range map[string]struct {
		rule, state string
		signal      os.Signal
	}{
		"stopped":    {children + ` trap 'exit 1' TERM; wait`, "pending", syscall.SIGTERM},
		"killed":     {children + ` wait`, "pending", syscall.SIGKILL},
		"rule ended": {children + ` until test -f "$HOME/go"; do sleep 0.1; done; true`, "applied", nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := newEndorsing(t)
			e.env = append(e.env, "TMPDIR="+e.dir)
			e.must(syscall.Mkfifo(filepath.Join(e.dir, "pipe"), 0o600))
			e.start(c.rule)
			pipe, err := os.Open(filepath.Join(e.dir, "pipe"))
			e.must(err)
			defer pipe.Close()
			_, err = pipe.Read(make([]byte, 1))
			e.must(err)
			if c.signal == nil {
				e.write("go", nil)
				e.outcome()
			} else {
				e.must(e.server.Signal(c.signal))
				_ = e.wait() // A signal may be how it ends.
			}
			if rest, err := io.ReadAll(pipe); len(rest) > 0 || err != nil {
				t.Errorf("a child wrote %q (%v)", rest, err)
			}
			e.expectOutput("-C hub reps "+e.commit, 0, "is "+c.state)
		})
	}
}
