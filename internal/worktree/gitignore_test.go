package worktree

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	ignoreNames = []string{
		"a", "b", "ab", "a.o", "x", "a b", "a ", "#a", "!a", "[a]", "*", "-", "]", "é", "A", "7", `a\`,
	}
	ignorePieces = []string{
		"a", "a", "b", "x", ".o", "*", "*", "*", "**", "**/", "/**", "***", "?", "/", "/", " ",
		`\ `, `\`, `\/`, `\*`, "#", `\#`, `\!`,
		"[ab]", "[!a]", "[^x]", "[a-c]", "[x-a]", "[]]", "[a-]", "[--a]", `[\]a]`, "[a/]", "[", "]", "é",
		"[[:upper:]]", "[![:alpha:]]", "[[:punct:][:digit:]]", "[[:bad:]]", "[[:a]",
	}
	// Some versions of git take "a**/b" for "a" and "**/b", against their manual.
	gitQuirk = regexp.MustCompile(`^[^*?[\\]*[^*?[\\/]\*\*`)
)

func pick(random *rand.Rand, from ...string) string { return from[random.IntN(len(from))] }

func randomIgnoreFile(random *rand.Rand) string {
	content, end := pick(random, "", "", "\ufeff"), pick(random, "\n", "\r\n")
	for range 1 + random.IntN(6) {
		pattern := ""
		for range 1 + random.IntN(4) {
			pattern += pick(random, ignorePieces...)
		}
		if !gitQuirk.MatchString(pattern) {
			content += pick(random, "", "", "!") + pattern + end
		}
	}
	return strings.TrimSuffix(content, pick(random, "", "\n"))
}

func growIgnoreCase(random *rand.Rand, tree files, dir string, depth int) {
	if depth == 0 || random.IntN(3) == 0 {
		tree[dir+"/.gitignore"] = randomIgnoreFile(random)
	}
	for _, i := range random.Perm(len(ignoreNames))[:5] {
		path := dir + "/" + ignoreNames[i]
		if depth < 3 && random.IntN(4) == 0 {
			growIgnoreCase(random, tree, path, depth+1)
		} else {
			tree[path] = ""
		}
	}
}

func TestIgnoringAgreesWithGit(t *testing.T) {
	needLinux(t)
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") != "" {
		t.Fatal("git is not installed, and CI must compare with it")
	} else if err != nil {
		t.Skip("git is not installed, so there is nothing to compare with")
	}
	random, tree := rand.New(rand.NewPCG(3, 4)), files{}
	for i := range 300 {
		growIgnoreCase(random, tree, fmt.Sprint("case", i), 0)
	}
	f := newFixture(t, 0, nil)
	f.edit(tree)
	paths := slices.Sorted(maps.Keys(tree))
	git := func(args ...string) []byte {
		cmd := exec.Command("git", args...)
		cmd.Dir, cmd.Stdin = f.root, strings.NewReader(strings.Join(paths, "\x00"))
		cmd.Env = []string{"HOME=" + t.TempDir(), "GIT_CONFIG_NOSYSTEM=1"}
		out, err := cmd.Output()
		must(t, err)
		return out
	}
	git("init")
	ignored := map[string]bool{}
	for path := range bytes.SplitSeq(git("check-ignore", "-z", "--stdin"), []byte{0}) {
		ignored[string(path)] = true
	}
	if len(ignored) < len(paths)/10 || len(ignored) > len(paths)*9/10 {
		t.Fatalf("git ignores %d of %d paths, which tests too little", len(ignored), len(paths))
	}
	status, err := f.Scan(f.index, ScanOptions{Untracked: true})
	must(t, err)
	for _, path := range paths {
		if _, listed := slices.BinarySearch(status.Untracked, path); listed == ignored[path] {
			for dir := range parents(path) {
				t.Logf("%s/.gitignore: %q", dir, tree[dir+"/.gitignore"])
			}
			t.Fatalf("%q: git says ignored = %v", path, ignored[path])
		}
	}
}
