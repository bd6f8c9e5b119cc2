package shell

import (
	"os"
	"os/exec"
	"strings"
)

// WithVariables returns a command that runs line in the shell, where it can read values by name, as in
// "$FILE". The line must not be blank. A value is never run as code, and is not split at spaces even where
// the line leaves out the quotes.
func WithVariables(line string, values map[string]string) *exec.Cmd {
	command := exec.Command("sh", "-c", "IFS='\n'\n"+line)
	if !available() {
		words := strings.Fields(line)
		for i, word := range words {
			words[i] = os.Expand(strings.ReplaceAll(word, `"`, ""), func(name string) string { return values[name] })
		}
		command = exec.Command(words[0], words[1:]...)
	}
	command.Env = os.Environ()
	for name, value := range values {
		command.Env = append(command.Env, name+"="+value)
	}
	return command
}
