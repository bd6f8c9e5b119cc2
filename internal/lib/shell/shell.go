// Package shell runs the command lines that the user has set: an editor, a
// pager, a merge tool, an ssh client or a rule for endorsing.
package shell

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

// Command returns a command that runs line in the shell. The line must not be blank. args are appended
// to the last command in it. If the line cannot take arguments there, as after "done", "fi" or ";", it
// can still read them as $1, $2 and so on.
func Command(line string, args ...string) *exec.Cmd {
	if !available() {
		words := strings.Fields(line)
		return exec.Command(words[0], append(words[1:], args...)...)
	}
	return exec.Command("sh", append([]string{"-c", script(line), line}, args...)...)
}

// Check returns an error if the shell cannot parse line, without running any of it. Running the line
// would not tell, because the exit code for a syntax error is one that any command may give.
func Check(line string) error {
	if !available() {
		return nil
	}
	if err := parse(script(line)); err != nil {
		return fmt.Errorf("%q is no valid shell command: %w", line, err)
	}
	return nil
}

// Terminate asks a process to end, or kills it on a system that cannot ask.
func Terminate(process *os.Process) {
	if process.Signal(syscall.SIGTERM) != nil {
		_ = process.Kill() // It may have ended by itself.
	}
}

// The exit codes for a command that the shell could not start. Higher ones say
// that a signal ended it.
const (
	NotExecutable = 126
	NotFound      = 127
)

// available reports whether there is an sh to run lines with.
func available() bool {
	if runtime.GOOS != "windows" {
		return true
	}
	_, err := exec.LookPath("sh")
	return err == nil
}

// script appends "$@" to line, if its last command can take arguments.
func script(line string) string {
	line = strings.TrimSpace(line)
	// After a ";" the arguments would be a command of their own, and its exit code would count.
	ended := strings.HasSuffix(line, ";") && !strings.HasSuffix(line, `\;`)
	if extended := line + ` "$@"`; !ended && parse(extended) == nil {
		return extended
	}
	return line
}

func parse(script string) error {
	check := exec.Command("sh", "-n") // Some shells ignore -n beside -c.
	check.Stdin = strings.NewReader(script)
	output, err := check.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s (%w)", strings.TrimSpace(string(output)), err)
	}
	return nil
}
