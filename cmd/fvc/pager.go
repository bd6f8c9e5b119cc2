package main

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"os/exec"
	"strings"

	"fvc/internal/lib/shell"
)

// pager is the user's pager, while it has the terminal.
type pager struct {
	command *exec.Cmd
	input   io.Closer
	stderr  io.Writer
	notes   bytes.Buffer // held back from stderr, since the pager would draw over them
}

// page sends the results through the user's pager, if they go to a terminal.
func (o *output) page() {
	if !o.terminal || o.noPager || o.started || o.pager != nil {
		return
	}
	line := strings.TrimSpace(cmp.Or(os.Getenv("FVC_PAGER"), os.Getenv("PAGER")))
	if _, err := exec.LookPath("less"); line == "" && err == nil {
		line = "less"
	}
	if line == "" || line == "cat" {
		return
	}
	if err := shell.Check(line); err != nil {
		o.noPager = true
		o.warnf("the pager is left out: %v", err)
		return
	}
	command := shell.Command(line)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	command.Env = append(os.Environ(), "LESS="+cmp.Or(os.Getenv("LESS"), "FRX"))
	if input, err := command.StdinPipe(); err == nil && command.Start() == nil {
		o.pager = &pager{command: command, input: input, stderr: o.stderr}
		o.stderr = &o.pager.notes
		o.stdout.Reset(input)
	}
}

// close waits for the user to leave, prints the notes, and returns the real stderr.
func (p *pager) close() io.Writer {
	_ = p.input.Close()
	_ = p.command.Wait() // Only a pager that could not start is reported, below.
	if code := p.command.ProcessState.ExitCode(); code == shell.NotExecutable || code == shell.NotFound {
		p.notes.WriteString("warning: the pager could not be run, so nothing was shown\n" +
			"hint: check FVC_PAGER and PAGER, or give --no-pager\n")
	}
	_, _ = p.notes.WriteTo(p.stderr)
	return p.stderr
}
