package tests

import (
	"io"
	"strings"
	"testing"
)

func TestUpgradeAsksAtATerminal(t *testing.T) {
	n := newNetwork(t, "--rules", "1")
	for _, c := range []struct {
		answer string
		rules  float64
	}{{"\n", 1}, {"y\n", 2}} {
		screen, terminal := openTerminal(n.must)
		command := n.command(binary, "-C", "hub", "upgrade")
		command.Stdin, command.Stderr = terminal, terminal
		_, err := screen.WriteString(c.answer)
		n.must(err)
		err = command.Run()
		n.must(terminal.Close())
		shown, _ := io.ReadAll(screen) // It ends with EIO once fvc has gone.
		n.must(screen.Close())
		warning, _, asked := strings.Cut(string(shown), "Sign the upgrade? [y/N]")
		if !asked || !strings.Contains(warning, "shuts out") || (err == nil) != (c.rules == 2) {
			t.Errorf("the answer %q gave %v, and the terminal shows %q", c.answer, err, shown)
		}
		n.expectAnswers("hub", map[string]any{"policy": map[string]any{"rules_version": c.rules}})
	}
}
