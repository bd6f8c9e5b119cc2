package main

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

var (
	exampleLine = regexp.MustCompile(`(?:^|&& |<\()fvc ([^#&>|)]*)`)
	exampleWord = regexp.MustCompile(`'[^']*'|\S+`)
)

func TestEveryHelpHasAnExampleThatParses(t *testing.T) {
	var check func(path []string, list []*cli.Command)
	check = func(path []string, list []*cli.Command) {
		for _, command := range list {
			if command.Hidden {
				continue
			}
			path := append(path[:len(path):len(path)], command.Name)
			var help strings.Builder
			if code := run(append([]string{"fvc", "help"}, path...), &help, io.Discard); code != 0 {
				t.Errorf("fvc help %s exits with %d", path, code)
			}
			_, examples, _ := strings.Cut(help.String(), "For example:")
			if !strings.Contains(examples, path[0]) {
				t.Errorf("the help of %s has no example", path)
			}
			for line := range strings.Lines(examples) {
				for _, example := range exampleLine.FindAllStringSubmatch(strings.TrimSpace(line), -1) {
					if _, err := reorderArgs(newApp(newSession(io.Discard, io.Discard)),
						exampleWord.FindAllString(example[1], -1)); err != nil {
						t.Errorf("the example %q: %v", example[0], err)
					}
				}
			}
			check(path, command.Subcommands)
		}
	}
	check(nil, commands)
}
