package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	shortID      = regexp.MustCompile(`\b[0-9a-f]{10}\b`)
)

// TestGitUsersPage runs the page's commands, and expects the lines under each
// among its output. An id on the page stands for the one that it first matches.
func TestGitUsersPage(t *testing.T) {
	t.Parallel()
	shell, dir, ids := need(t, "sh"), t.TempDir(), map[string]string{}
	page, err := os.ReadFile("../docs/git-users.md")
	if err != nil {
		t.Fatal(err)
	}
	env := []string{
		"PATH=" + filepath.Dir(binary) + string(os.PathListSeparator) + os.Getenv("PATH"), "FVC_HOME=" + t.TempDir(),
	}
	env = append(env, "GIT_CONFIG_NOSYSTEM=1")
	withIDs := func(text string) string {
		return shortID.ReplaceAllStringFunc(text, func(id string) string {
			if actual, known := ids[id]; known {
				return actual
			}
			return `(?P<id` + id + `>[0-9a-f]{10})`
		})
	}
	var session, output string
	for _, block := range consoleBlock.FindAllStringSubmatch(string(page), -1) {
		session += block[1]
	}
	for line := range strings.Lines(session) {
		line = strings.TrimSuffix(line, "\n")
		if folder, ok := strings.CutPrefix(line, "$ cd "); ok {
			dir = filepath.Join(dir, folder)
		} else if typed, ok := strings.CutPrefix(line, "$ "); ok {
			command := exec.Command(shell, "-c", withIDs(typed))
			command.Dir, command.Env = dir, env
			printed, err := command.CombinedOutput()
			output = string(printed)
			if err != nil {
				t.Fatalf("%s: %v\n%s", line, err, output)
			}
		} else {
			pattern := regexp.MustCompile("(?m)^" + withIDs(regexp.QuoteMeta(line)) + "$")
			match := pattern.FindStringSubmatch(output)
			if match == nil {
				t.Fatalf("the page shows %q, and fvc printed:\n%s", line, output)
			}
			for i, name := range pattern.SubexpNames()[1:] {
				ids[strings.TrimPrefix(name, "id")] = match[i+1]
			}
		}
	}
	if len(ids) == 0 {
		t.Error("the page has no examples")
	}
}
