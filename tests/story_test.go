//go:build unix

package tests

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// storyteller runs a story, which has one step on each line:
//
//	ARGS…                 run fvc, and move the clock on an hour unless a server runs
//	serve ARGS…           start a server in place of the last one
//	METHOD PATH WORD…     send it a request. A word is field=value, or Header:value
//	> FILE TEXT           write a file, in which | ends a line
//	< STORED FOLDER       copy a repository from under testdata/releases
//	@ SECONDS             set the clock
//
// A command must exit with 0, and a request get 200. "!CODE" in front expects
// another code, and "!CODE:MODE,MODE" expects it in those modes only. "=NAME" at
// the end keeps the id or key in the result as $NAME.
type storyteller struct {
	*network
	mode  string
	now   int64
	names map[string]string

	server     *storyServer
	stopServer func()
	sequence   int // of the visitor's last operation
}

func (n *network) storyteller(mode string) *storyteller {
	return &storyteller{network: n, mode: mode, now: 1700000000, names: map[string]string{}}
}

var storyEscapes = strings.NewReplacer("|", "\n", `\r`, "\r", `\0`, "\x00")

// storySteps leaves out blank lines and comments.
func storySteps(story string) []string {
	return slices.DeleteFunc(strings.Split(story, "\n"), func(line string) bool { return line == "" || line[0] == '#' })
}

func (s *storyteller) tell(story string) {
	s.Helper()
	for _, step := range storySteps(story) {
		s.take(step)
	}
}

// take runs one step. It returns the JSON that a command printed, or a summary of the reply to a request.
func (s *storyteller) take(step string) (result any) {
	s.Helper()
	words := strings.Fields(os.Expand(step, func(name string) string {
		value, known := s.names[name]
		if !known {
			s.Fatalf("%s: nothing is named %s", step, name)
		}
		return cmp.Or(value, "nothing") // so that the step keeps its number of words
	}))
	want, words := s.expectedCode(words)
	name, keeps := strings.CutPrefix(words[len(words)-1], "=")
	if keeps {
		words = words[:len(words)-1]
	}
	var code int
	var output string
	switch words[0] {
	case ">":
		s.write(words[1], []byte(storyEscapes.Replace(strings.Join(words[2:], " "))))
	case "<":
		s.unpack(filepath.Join(releases, words[1]), words[2])
	case "@":
		now, err := strconv.ParseInt(words[1], 10, 64)
		s.must(err)
		s.now = now
	case "serve":
		result = s.startServer(words)
	case "GET", "HEAD", "POST", "PUT":
		if want == 0 {
			want = 200
		}
		code, result, output = s.request(words[0], words[1], words[2:])
	default:
		code, result, output = s.runCommand(words)
	}
	if code != want {
		s.Fatalf("%s\ngave the code %d, want %d:\n%s", step, code, want, output)
	}
	if keeps {
		s.names[name] = keptFrom(result, output, name)
	}
	return result
}

// expectedCode takes "!CODE" off the front of a step.
func (s *storyteller) expectedCode(words []string) (code int, rest []string) {
	expectation, found := strings.CutPrefix(words[0], "!")
	if !found {
		return 0, words
	}
	number, modes, limited := strings.Cut(expectation, ":")
	if limited && !slices.Contains(strings.Split(modes, ","), s.mode) {
		return 0, words[1:]
	}
	code, err := strconv.Atoi(number)
	s.must(err)
	return code, words[1:]
}

// timedCommand runs by the story's clock.
func (s *storyteller) timedCommand(args []string) *exec.Cmd {
	command := s.command(s.program(), args...)
	command.Env = append(command.Env, fmt.Sprint("FVC_NOW=", s.now))
	return command
}

func (s *storyteller) runCommand(args []string) (code int, result any, output string) {
	if s.server == nil { // A server's clock stands still, and it would refuse what is dated ahead.
		s.now += 3600
	}
	var stderr strings.Builder
	command := s.timedCommand(args)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if command.ProcessState == nil {
		s.Fatal(err)
	}
	if slices.Contains(args, "--json") && len(stdout) > 0 {
		if err := json.Unmarshal(stdout, &result); err != nil {
			s.Fatalf("fvc %q printed no JSON: %v\n%s", args, err, stdout)
		}
	}
	return command.ProcessState.ExitCode(), result, string(stdout) + stderr.String()
}

// keptFrom finds the id or key in a result or its first item, or else the named part of a page.
func keptFrom(result any, page, name string) string {
	switch result := result.(type) {
	case []any:
		if len(result) > 0 {
			return keptFrom(result[0], page, name)
		}
	case map[string]any:
		for _, field := range []string{"id", "key", "invitation"} {
			if value, ok := result[field].(string); ok {
				return value
			}
		}
		return keptFrom(result["reply"], page, name)
	}
	return partOfPage(page, name)
}
