package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/term"

	"fvc/internal/lib/problem"
)

// confirm reports whether to go on. It asks only on a terminal, so that no script waits for an answer, and
// not after --yes.
func (c *call) confirm(question string) bool {
	if c.Bool("yes") || c.json() || !isTerminal(os.Stdin) || !isTerminal(c.stderr) {
		return true
	}
	_, _ = fmt.Fprintf(c.stderr, "%s [y/N] ", question)
	answer, _ := readAnswer() // No answer is a no.
	return slices.Contains([]string{"y", "yes"}, answer)
}

// readAnswer returns a line of stdin, trimmed and in lower case. ok is false at the end of the input. It reads
// no further than that line, and leaves the rest to an editor or a tool.
func readAnswer() (answer string, ok bool) {
	var line []byte
	for next := make([]byte, 1); next[0] != '\n'; line = append(line, next[0]) {
		if _, err := io.ReadFull(os.Stdin, next); err != nil {
			break
		}
	}
	return strings.ToLower(strings.TrimSpace(string(line))), len(line) > 0
}

// askSecret reads a line from the terminal without showing it.
func (o *output) askSecret(prompt string) ([]byte, error) {
	tty := os.Stdin
	if !isTerminal(tty) {
		var err error
		if tty, err = os.Open("/dev/tty"); err != nil {
			return nil, problem.WithHint(errors.New("a passphrase is needed, and there is no terminal to ask on"),
				"add the key to ssh-agent")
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

// readInput reads a small file that the user named, or stdin for "-".
func readInput(name string) ([]byte, error) {
	const most = 16 << 20
	from := os.Stdin
	if name != "-" {
		var err error
		if from, err = os.Open(name); err != nil {
			return nil, problem.WithHint(err, "check the path")
		}
		defer from.Close()
	}
	data, err := io.ReadAll(io.LimitReader(from, most+1))
	if len(data) > most {
		return nil, problem.WithHint(errors.New(name+" is larger than 16 MiB"), "check that it is the right file")
	}
	return data, err
}
