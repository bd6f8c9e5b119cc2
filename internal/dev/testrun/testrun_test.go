package testrun

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTrimmingKeepsAllThatCanMakeAResultStale(t *testing.T) {
	root, outside := t.TempDir(), t.TempDir()
	var whole, want strings.Builder
	for _, line := range []struct {
		text string
		kept bool
	}{
		{"# test log", true},
		{"getenv CI", true},
		{"open " + filepath.Join(outside, "store"), false},
		{"open " + filepath.Join(root, "a name.go"), true},
		{"stat " + filepath.Join(outside, strings.Repeat("long", 100_000)), false},
		{"stat " + root, true},
		{"chdir " + outside, true},
		{"open testdata/story.txt", true},
	} {
		whole.WriteString(line.text + "\n")
		if line.kept {
			want.WriteString(line.text + "\n")
		}
	}
	log := filepath.Join(outside, "log")
	if err := os.WriteFile(log, []byte(whole.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := trimLog(log, root); err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(log); string(got) != want.String() {
		t.Errorf("the log is %.1000q (%v), want %q", got, err, &want)
	}
}
