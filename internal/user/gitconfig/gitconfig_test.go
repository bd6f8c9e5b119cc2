package gitconfig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]setting{
		"[Core]\n\tExcludesFile = a b  # why\n":       {"core.excludesfile", "a b"},
		"[core] excludesfile=\" a;#\"b\r\n":           {"core.excludesfile", " a;#b"},
		"[core]\nexcludesfile = C:\\\\a\\\n\\\\b":     {"core.excludesfile", `C:\a\b`},
		"; note\n[core]\nbare":                        {"core.bare", "true"},
		"[core]\nexcludesfile =\n":                    {"core.excludesfile", ""},
		"[includeIf \"gitdir:A\\\"].b\"]\npath = c\\": {`includeif.gitdir:A"].b.path`, "c"},
		"[Old.Style]\nkey = \xe9":                     {"old.style.key", "\xe9"},
	} {
		if got, err := parse(text); err != nil || len(got) != 1 || got[0] != want {
			t.Errorf("%q gives %q and %v, want %q", text, got, err, want)
		}
	}
	for _, line := range []string{"[core", `a = "open`, `a = C:\Users`, "= b", "a b"} {
		if _, err := parse("[core]\n" + line); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gives %v", line, err)
		}
	}
}

func TestALoopOfIncludesIsAnError(t *testing.T) {
	home := t.TempDir()
	text := "[include]\n" + strings.Repeat("path = .gitconfig\n", 20)
	if err := os.WriteFile(filepath.Join(home, ".gitconfig"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	env := map[string]string{"HOME": home, "GIT_CONFIG_NOSYSTEM": "1"}
	global, _ := IgnoreFiles(t.TempDir(), func(name string) string { return env[name] })
	if err := global[len(global)-1].Err; err == nil || !strings.Contains(err.Error(), "loop") {
		t.Errorf("got %v", err)
	}
}
