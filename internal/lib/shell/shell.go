// Package shell runs the command lines that the user has set: an editor, a
// pager, an ssh client or a rule for endorsing.
package shell

import (
	"fmt"
	"os/exec"
	"runtime"
	"strings"
)

// Command returns the command that runs a line, which must not be blank. The
// arguments are added to its last command. If that can take none, as after
// "done", "fi" or ";", the line finds them in $1 and on.
func Command(line string, args ...string) *exec.Cmd {
	if !available() {
		words := strings.Fields(line)
		return exec.Command(words[0], append(words[1:], args...)...)
	}
	return exec.Command("sh", append([]string{"-c", script(line), line}, args...)...)
}

// Check reports a line that the shell cannot parse, and runs none of it. The
// shell's exit code for such a line is one that any command may give.
func Check(line string) error {
	if !available() {
		return nil
	}
	if err := parse(script(line)); err != nil {
		return fmt.Errorf("%q is no valid shell command: %w", line, err)
	}
	return nil
}

// The exit codes for a command that the shell could not start. Higher ones say
// that a signal ended it.
const (
	NotExecutable = 126
	NotFound      = 127
)

func available() bool {
	if runtime.GOOS != "windows" {
		return true
	}
	_, err := exec.LookPath("sh")
	return err == nil
}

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
	complaint, err := check.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s (%w)", strings.TrimSpace(string(complaint)), err)
	}
	return nil
}
