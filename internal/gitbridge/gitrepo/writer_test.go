package gitrepo_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/gitbridge/gittest"
	"fvc/objects"
)

func put(path, content string) gitrepo.Change {
	return gitrepo.Change{Path: path, New: gitrepo.FileOf(gitrepo.Regular, []byte(content))}
}

func link(path string) gitrepo.Change {
	return gitrepo.Change{Path: path, New: gitrepo.FileOf(gitrepo.Symlink, []byte("target"))}
}

func commitOf(changes ...gitrepo.Change) *gitrepo.Commit {
	return &gitrepo.Commit{
		Author:  objects.Origin{Name: "Ada", Email: "ada@example.org", Time: 1700000000, Zone: 60},
		Message: "edit",
		Changes: changes,
	}
}

// export writes commits, and has git check the result.
func export(t *testing.T, dir string, commits ...*gitrepo.Commit) (result gitrepo.Result, leftOut []string) {
	t.Helper()
	w, err := gitrepo.Create(dir, "source")
	check(t, err)
	defer w.Close()
	for _, c := range commits {
		omissions, err := w.Add(c)
		check(t, err)
		for _, omission := range omissions {
			leftOut = append(leftOut, omission.Path)
		}
	}
	result, err = w.Finish()
	check(t, err)
	gittest.At(t, dir).Git("fsck", "--strict")
	return result, leftOut
}

// randomHistory has git make commits over names that sort awkwardly, in which
// files and folders keep replacing each other.
func randomHistory(g *gittest.Repo, commits int) {
	random := rand.New(rand.NewPCG(1, 2))
	names := []string{"a", "a.b", "a-", "a0", "ab", "é", "b c"}
	var script strings.Builder
	for i := range commits {
		fmt.Fprintf(&script, "commit refs/heads/main\ncommitter Ada <a> %d -0130\ndata 5\nedit\n", 1700000000+i)
		if i == 0 { // Enough for a copy of over 64 KiB in a delta.
			for n := range 2500 {
				fmt.Fprintf(&script, "M 100644 inline wide/page-%d\ndata 0\n", n)
			}
		}
		for range random.IntN(5) {
			path := names[random.IntN(len(names))]
			for random.IntN(2) == 0 {
				path += "/" + names[random.IntN(len(names))]
			}
			if random.IntN(3) == 0 {
				path = fmt.Sprint("wide/page-", random.IntN(2600))
			}
			content := strings.Repeat("a shared line\n", 20) +
				strings.Repeat(fmt.Sprint(random.IntN(9)), 1+random.IntN(200))
			if mode := []string{"", "100644", "100644", "100755", "120000"}[random.IntN(5)]; mode == "" {
				fmt.Fprintf(&script, "D %s\n", path)
			} else {
				fmt.Fprintf(&script, "M %s inline %s\ndata %d\n%s\n", mode, path, len(content), content)
			}
		}
	}
	g.Pipe(script.String(), "fast-import", "--quiet")
}

func TestRoundTripGivesGitsOwnCommits(t *testing.T) {
	g := gittest.New(t)
	randomHistory(g, 200)
	for _, byOffset := range []string{"true", "false"} {
		g.Git("-c", "repack.useDeltaBaseOffset="+byOffset, "repack", "-adfq", "--window=3")
		commits, err := readAll(t, g.Dir)
		check(t, err)
		dir := t.TempDir()
		if result, _ := export(t, dir, commits...); result.Tip != g.Git("rev-parse", "HEAD") {
			t.Fatalf("the tip is %s, which is not git's", result.Tip)
		}
		counts := gittest.At(t, dir).Git("count-objects", "-v")
		if !strings.HasPrefix(counts, "count: 0\n") || !strings.Contains(counts, "packs: 1\n") {
			t.Fatalf("want one pack and nothing loose, got\n%s", counts)
		}
	}
}

func TestLargeFilesAreStreamedAndStoredOnce(t *testing.T) {
	large := strings.Repeat("0123456789\x00", 500_000)
	g := gittest.New(t)
	g.Commit("edit", "a", large, "b", large, "c", "small")
	for range 2 { // loose, then packed
		commits, err := readAll(t, g.Dir)
		check(t, err)
		if result, _ := export(t, t.TempDir(), commits...); result.Tip != g.Git("rev-parse", "HEAD") {
			t.Fatalf("the tip is %s, which is not git's", result.Tip)
		}
		g.Git("repack", "-adq")
	}
}

func TestAnyAuthorAndMessagePassFsck(t *testing.T) {
	cases := map[objects.Origin]string{
		{}: "unknown <> 0 +0000",
		{Name: " <A>\n\x00B ", Email: "<a>\nb", Time: -1, Zone: -60}: "AB <ab> 0 +0000",
		{Name: "\xff", Time: math.MaxInt64, Zone: math.MinInt64}:     "\uFFFD <> 253402300799 +0000",
		{Name: "A", Time: 86400, Zone: -30}:                          "A <> 86400 -0030",
		{Name: "A", Time: 86400, Zone: 6000}:                         "A <> 86400 +0000",
	}
	for author, want := range cases {
		dir := t.TempDir()
		export(t, dir, &gitrepo.Commit{Author: author, Message: "a\x00b\xff"})
		got := gittest.At(t, dir).Git("log", "--date=raw", "--format=%an <%ae> %ad|%B")
		want += "|ab\uFFFD\n"
		if got != want {
			t.Errorf("%+v gave %q, want %q", author, got, want)
		}
	}
}

func TestWhatFsckRefusesIsLeftOut(t *testing.T) {
	module := func(name, setting string) string { return fmt.Sprintf("[submodule %q]\n\t%s\n", name, setting) }
	refused := []gitrepo.Change{
		link(".gitmodules"), link("a/.GitModules ."), link("b/GITMOD~1"), link("c/gi7eb~12"),
		link("d/.git\u200cmodules"),
		link(`e/x\.gitmodules`), put("f/.gitmodules/in", ""), put("g/.gitattributes/in", ""),
		put(".git\xff/in", ""), put(".git/config", ""),
		put("h/.gitattributes", strings.Repeat("x", 2048)),
		put("i/.gitmodules", module("../x", "path = x")),
		put("j/.gitmodules", module("x", "url = -x")),
		put("k/.gitmodules", module("x", "path = -x")),
		put("l/.gitmodules", module("x", "update = !x")),
		put("m/.gitmodules", module("x", "url = https:///x")),
		put("n/.gitmodules", module("x", "url = ./x%0ay")),
		put("o/.gitmodules", module("x", "url = ../:x")),
		put("p/.gitmodules", "[submodule.x]\nurl = -x\n"),
		put("q/.gitmodules", "[SubModule \"x\"] URL = \"-x\"\n"),
	}
	kept := []gitrepo.Change{
		link("ok/.gitattributes"), link("ok/.gitignore"),
		put("ok/.gitmodules", module("lib/x", "url = https://example.org/x.git")+
			module("y", "url = ../../y.git")+module("z", "url = git@example.org:z")),
		link("ok/gitmod~5"),
	}
	paths := func(changes []gitrepo.Change) (paths []string) {
		for _, c := range changes {
			paths = append(paths, c.Path)
		}
		return paths
	}
	dir := t.TempDir()
	_, leftOut := export(t, dir, commitOf(put(".gitmodules", "")), commitOf(slices.Concat(refused, kept)...))
	if !slices.Equal(leftOut, paths(refused)) {
		t.Errorf("left out\n%q, want\n%q", leftOut, paths(refused))
	}
	got := strings.Fields(gittest.At(t, dir).Git("ls-tree", "-r", "--name-only", "main"))
	if !slices.Equal(got, paths(kept)) {
		t.Errorf("kept %q", got)
	}
}

func TestExportCanBeRepeated(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out.git")
	g := gittest.At(t, dir)
	first, secret, last := commitOf(put("a", "1")), commitOf(put("b", "secret")), commitOf(put("c", "3"))
	expect := func(want gitrepo.Result, commits ...*gitrepo.Commit) {
		t.Helper()
		got, _ := export(t, dir, commits...)
		want.Tip = g.Git("rev-parse", "HEAD")
		if got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
	hasSecret := func() bool { return strings.Contains(g.Git("cat-file", "--batch-all-objects", "--batch"), "secret") }

	expect(gitrepo.Result{}, first)
	expect(gitrepo.Result{Updated: true}, first)
	expect(gitrepo.Result{Updated: true}, first, secret)
	expect(gitrepo.Result{Updated: true, Rewritten: true}, first, last)
	if hasSecret() {
		t.Fatal("a rewritten export keeps what was dropped")
	}

	expect(gitrepo.Result{Updated: true, Rewritten: true}, first, secret)
	g.Git("branch", "mine")
	expect(gitrepo.Result{Updated: true, Rewritten: true, Leftovers: true}, first, last)
	g.Git("gc", "-q")
	expect(gitrepo.Result{Updated: true}, first, last, commitOf())
	if got := g.Git("show", "mine:b"); got != "secret" {
		t.Fatalf("another branch now shows %q", got)
	}
}

func snapshot(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, _ os.DirEntry, err error) error {
		content, _ := os.ReadFile(path)
		files[path] = string(content)
		return err
	}))
	return files
}

func TestExportHarmsNothingElse(t *testing.T) {
	other := gittest.New(t)
	other.Commit("theirs", "a", "1")
	exported, moved := t.TempDir(), gittest.At(t, t.TempDir())
	export(t, exported, commitOf())
	export(t, moved.Dir, commitOf())
	other.Git("push", "-qf", moved.Dir, "main")

	for _, c := range []struct{ dir, source, cause string }{
		{other.Dir, "source", "not an earlier export"},
		{filepath.Join(other.Dir, ".git"), "source", "not an earlier export"},
		{filepath.Join(other.Dir, "a"), "source", "cannot export into"},
		{exported, "another", "another repository"},
		{moved.Dir, "source", "has changed since"},
	} {
		before := snapshot(t, c.dir)
		_, err := gitrepo.Create(c.dir, c.source)
		expectRefusal(t, err, c.cause)
		if !maps.Equal(before, snapshot(t, c.dir)) {
			t.Errorf("%s was changed", c.dir)
		}
	}
}

func TestUnfinishedExportLeavesNothing(t *testing.T) {
	parent := t.TempDir()
	check(t, os.Mkdir(filepath.Join(parent, "empty"), 0o777))
	export(t, filepath.Join(parent, "earlier"), commitOf())
	before := snapshot(t, parent)
	for _, name := range []string{"new/folder", "empty", "earlier"} {
		dir := filepath.Join(parent, name)
		w, err := gitrepo.Create(dir, "source")
		check(t, err)
		_, err = gitrepo.Create(dir, "source")
		expectRefusal(t, err, "another export")
		_, err = w.Add(commitOf(put("a", "1"), put("a/b", "2")))
		if err == nil {
			t.Error("a path was taken as both a file and a folder")
		}
		w.Close()
		if !maps.Equal(before, snapshot(t, parent)) {
			t.Errorf("an export into %s left something behind", name)
		}
	}
}
