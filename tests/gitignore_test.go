package tests

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// ignoreCase is a way to tell git what to ignore. In its files, which lie under the
// home, ~/a ignores a.x and ~/b ignores b.x. The working tree is ~/work/tree.
type ignoreCase struct {
	files   map[string]string
	env     []string // with ~ for the home
	linked  bool     // the tree is a linked worktree of ~/main
	ignored string   // which of a.x and b.x
}

func excluding(path string) string { return "[core]\n\texcludesFile = " + path + "\n" }

func includingIf(condition string) map[string]string {
	return map[string]string{
		".gitconfig": excluding("~/a") + "[includeIf \"" + condition + "\"]\n\tpath = more\n", "more": excluding("~/b"),
		"work/tree/.git/config": "[remote \"origin\"]\nurl = https://hub.example/team/w\n",
	}
}

func ignoreCases() map[string]ignoreCase {
	type files = map[string]string
	const exclude, config, xdg = "work/tree/.git/info/exclude", "work/tree/.git/config", ".config/git/ignore"
	a, b, include := excluding("~/a"), excluding("~/b"), "[include]\npath = more\n"
	system := []string{"GIT_CONFIG_NOSYSTEM=0", "GIT_CONFIG_SYSTEM=~/system"}
	return map[string]ignoreCase{
		"nothing":      {},
		"exclude":      {files: files{exclude: "/a.x\n"}, ignored: "a.x"},
		"default file": {files: files{xdg: "*.x\n"}, ignored: "a.x b.x"},
		"moved default": {
			files: files{xdg: "a.x", "x/git/ignore": "b.x"}, env: []string{"XDG_CONFIG_HOME=~/x"}, ignored: "b.x",
		},
		"setting over default": {files: files{xdg: "b.x", ".gitconfig": a}, ignored: "a.x"},
		"empty setting":        {files: files{xdg: "b.x", ".gitconfig": excluding("")}},
		"null device":          {files: files{xdg: "b.x", ".gitconfig": excluding(os.DevNull)}},
		"missing file":         {files: files{xdg: "b.x", ".gitconfig": excluding("~/gone")}},
		"relative to the tree": {files: files{".gitconfig": excluding(`"../../a" ; why`)}, ignored: "a.x"},
		"exclude over global":  {files: files{xdg: "*.x", exclude: "!a.x"}, ignored: "b.x"},
		"tree over exclude":    {files: files{exclude: "*.x", "work/tree/.gitignore": "!b.x"}, ignored: "a.x"},
		"system":               {files: files{"system": a}, env: system, ignored: "a.x"},
		"no system":            {files: files{"system": a}, env: system[1:]},
		"user over system":     {files: files{"system": a, ".config/git/config": b}, env: system, ignored: "b.x"},
		"gitconfig over xdg":   {files: files{".gitconfig": a, ".config/git/config": b}, ignored: "a.x"},
		"chosen global": {
			files: files{".gitconfig": a, "g": b}, env: []string{"GIT_CONFIG_GLOBAL=~/g"}, ignored: "b.x",
		},
		"repository over user": {files: files{".gitconfig": a, config: b}, ignored: "b.x"},
		"include after":        {files: files{".gitconfig": a + include, "more": b}, ignored: "b.x"},
		"include between":      {files: files{".gitconfig": b + include + a, "more": b}, ignored: "a.x"},
		"missing include":      {files: files{".gitconfig": a + include}, ignored: "a.x"},
		"if in a folder":       {files: includingIf("gitdir:~/work/"), ignored: "b.x"},
		"if beside the file":   {files: includingIf("gitdir:./work/"), ignored: "b.x"},
		"if anywhere":          {files: includingIf("gitdir:tree/.git"), ignored: "b.x"},
		"if elsewhere":         {files: includingIf("gitdir:~/WORK/"), ignored: "a.x"},
		"if in any case":       {files: includingIf("gitdir/i:~/WORK/"), ignored: "b.x"},
		"if on a branch":       {files: includingIf("onbranch:top*"), ignored: "b.x"},
		"if on another":        {files: includingIf("onbranch:main"), ignored: "a.x"},
		"if with a remote":     {files: includingIf("hasconfig:remote.*.url:https://hub.example/**"), ignored: "b.x"},
		"if with another":      {files: includingIf("hasconfig:remote.*.url:ssh://**"), ignored: "a.x"},
		"environment": {
			files: files{config: a}, ignored: "b.x",
			env: []string{"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=core.excludesFile", "GIT_CONFIG_VALUE_0=~/b"},
		},
		"linked": {
			files: files{"main/.git/info/exclude": "a.x", "main/.git/config": b}, linked: true, ignored: "a.x b.x",
		},
		"linked with its own": {
			linked: true, ignored: "b.x",
			files: files{
				"main/.git/config": a + "[extensions]\nworktreeConfig\n", "main/.git/worktrees/tree/config.worktree": b,
			},
		},
	}
}

func TestIgnoresWhatGitIgnores(t *testing.T) {
	git := need(t, "git")
	for name, c := range ignoreCases() {
		t.Run(name, func(t *testing.T) {
			n := emptyNetwork(t)
			if c.linked {
				n.run(git, "init", "main")
				n.run(git, "-C", "main", "-c", "user.name=a", "-c", "user.email=a@b",
					"commit", "--allow-empty", "-m", "a")
				n.run(git, "-C", "main", "worktree", "add", "../work/tree")
			} else {
				n.run(git, "init", "-b", "topic", "work/tree")
			}
			n.fvc("init", "work/tree")
			common := map[string]string{"a": "a.x", "b": "b.x", "work/tree/a.x": "1", "work/tree/b.x": "2"}
			for _, files := range []map[string]string{common, c.files} {
				for path, text := range files {
					n.appendTo(path, text)
				}
			}
			for _, variable := range c.env {
				n.env = append(n.env, strings.Replace(variable, "~", n.dir, 1))
			}
			// It fails if it ignores neither.
			byGit, _ := n.command(git, "-C", "work/tree", "check-ignore", "a.x", "b.x").CombinedOutput()
			if got := strings.Join(strings.Fields(string(byGit)), " "); got != c.ignored {
				t.Errorf("git ignores %q, want %q", got, c.ignored)
			}
			var status struct{ Untracked []string }
			n.must(json.Unmarshal([]byte(n.fvc("-C", "work/tree", "status", "--json")), &status))
			left := slices.DeleteFunc([]string{"a.x", "b.x"}, func(path string) bool {
				return slices.Contains(status.Untracked, path)
			})
			if got := strings.Join(left, " "); got != c.ignored {
				t.Errorf("fvc ignores %q, want %q", got, c.ignored)
			}
		})
	}
}

func (n *network) appendTo(name, text string) {
	path := filepath.Join(n.dir, name)
	n.must(os.MkdirAll(filepath.Dir(path), 0o700))
	before, _ := os.ReadFile(path) // Most are new.
	n.write(name, append(before, text...))
}
