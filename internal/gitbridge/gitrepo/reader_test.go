package gitrepo_test

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/gitbridge/gittest"
	"fvc/internal/hints"
	"fvc/objects"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readAll(t *testing.T, dir string) ([]*gitrepo.Commit, error) {
	r, err := gitrepo.Open(t.Context(), dir)
	if err != nil {
		return nil, err
	}
	t.Cleanup(r.Close)
	var commits []*gitrepo.Commit
	for c, err := range r.Commits(t.Context()) {
		if err != nil {
			return nil, err
		}
		commits = append(commits, c)
	}
	if len(commits) != r.Len() {
		t.Fatalf("got %d commits, but Len is %d", len(commits), r.Len())
	}
	return commits, nil
}

// expectHistory compares each commit with "message: path=content -removed !left-out".
func expectHistory(t *testing.T, dir string, want ...string) {
	t.Helper()
	commits, err := readAll(t, dir)
	check(t, err)
	var got []string
	for _, c := range commits {
		line := c.Message + ":"
		for _, change := range c.Changes {
			if change.New.Mode == gitrepo.Absent {
				line += " -" + change.Path
				continue
			}
			content, err := change.New.Bytes(1 << 10)
			check(t, err)
			mark := map[gitrepo.Mode]string{gitrepo.Regular: "=", gitrepo.Executable: "*=", gitrepo.Symlink: "->"}
			line += " " + change.Path + mark[change.New.Mode] + string(content)
		}
		for _, omission := range c.LeftOut {
			line += " !" + omission.Path
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the history is\n%q, want\n%q", got, want)
	}
}

func expectRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) || hints.For(err) == "" {
		t.Fatalf("got the error %v with the hint %q, want %q and a hint", err, hints.For(err), cause)
	}
}

// rawTree stores triples of mode, name and id without checking or sorting them.
func rawTree(g *gittest.Repo, fields ...string) string {
	var tree string
	for i := 0; i < len(fields); i += 3 {
		id, _ := hex.DecodeString(fields[i+2])
		tree += fields[i] + " " + fields[i+1] + "\x00" + string(id)
	}
	return g.Object("tree", tree)
}

// rawCommit puts a commit on main, with rest after its tree and parent.
func rawCommit(t *testing.T, g *gittest.Repo, tree, rest string) {
	commit, ref := "tree "+tree+"\n", filepath.Join(g.Dir, ".git/refs/heads/main")
	if parent, err := os.ReadFile(ref); err == nil {
		commit += "parent " + string(parent)
	}
	check(t, os.WriteFile(ref, []byte(g.Object("commit", commit+rest)+"\n"), 0o666))
}

const plainHeaders = "author A <a> 1 +0000\ncommitter A <a> 1 +0000\n\n"

func TestReadFollowsFirstParentsWhateverTheDates(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "a", "1")
	g.Git("checkout", "-q", "-b", "side")
	g.Commit("side", "b", "2")
	g.Git("checkout", "-q", "main")
	g.Env = []string{"GIT_AUTHOR_DATE=1000000000 -0330", "GIT_COMMITTER_DATE=1000000000 -0330"}
	g.Commit("empty, and older")
	g.Git("merge", "-q", "-m", "merge\n\nbody", "side")
	expectHistory(t, g.Dir, "one: a=1", "empty, and older:", "merge\n\nbody: b=2")
}

func TestReadFindsEveryLayout(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "sub/a", "1")
	g.Commit("two", "sub/a", "2")
	both := []string{"one: sub/a=1", "two: sub/a=2"}
	elsewhere := t.TempDir()
	at := func(name string) string { return filepath.Join(elsewhere, name) }

	expectHistory(t, filepath.Join(g.Dir, "sub"), both...)
	expectHistory(t, filepath.Join(g.Dir, ".git"), both...)

	g.Git("clone", "-q", "--bare", "--no-local", ".", at("bare"))
	expectHistory(t, at("bare"), both...)

	g.Git("worktree", "add", "-q", "--detach", at("linked"), "HEAD~")
	expectHistory(t, at("linked"), both[0])

	g.Git("clone", "-q", "--separate-git-dir", at("apart.git"), ".", at("apart"))
	expectHistory(t, at("apart"), both...)

	g.Git("clone", "-q", "--shared", at("bare"), at("borrower"))
	g.Git("clone", "-q", "--shared", at("borrower"), at("second"))
	alternates := "# relative\n../../../borrower/.git/objects\n"
	check(t, os.WriteFile(at("second/.git/objects/info/alternates"), []byte(alternates), 0o666))
	expectHistory(t, at("second"), both...)

	g.Git("clone", "-q", "--no-local", "--depth=1", ".", at("shallow"))
	expectHistory(t, at("shallow"), "two: sub/a=2")
	for dir, want := range map[string]bool{at("shallow"): true, g.Dir: false} {
		r, err := gitrepo.Open(t.Context(), dir)
		check(t, err)
		r.Close()
		if r.Shallow() != want {
			t.Errorf("%s: Shallow is %v", dir, !want)
		}
	}
}

func TestReadOddTrees(t *testing.T) {
	g := gittest.New(t)
	x, y := g.Object("blob", "x"), g.Object("blob", "y")
	folder := rawTree(g, "100644", "in", x)
	for _, tree := range [][]string{
		{"100664", "a", x, "100775", "b", x},
		{"100644", "a", x, "100755", "b", x},
		{"100644", "a.b", y, "040000", "a", folder, "120000", "b", x},
		{"120000", "b", x, "100644", "a.b", y, "100644", "a", y}, // out of order
		{"160000", "a", y, "100644", "a.b", y},
		{"100644", "..", x, "40000", ".fvc", folder, "40000", ".GIT", folder, "100644", "a", x, "100644", "c/d", x},
		{"120000", "a", g.Object("blob", ""), "120000", "b", g.Object("blob", strings.Repeat("x", 4097))},
		{"100644", "a", x},
		{},
	} {
		rawCommit(t, g, rawTree(g, tree...), plainHeaders)
	}
	expectHistory(t, g.Dir,
		": a=x b*=x", ":", ": -a a/in=x a.b=y b->x", ": a=y -a/in", ": -a -b !a",
		": a=x -a.b !.. !.GIT !.fvc !c/d", ": -a !a !b", ": a=x", ": -a")
}

func TestReadAuthorsAndEncodings(t *testing.T) {
	g := gittest.New(t)
	cases := []struct {
		raw, message string
		author       objects.Origin
	}{
		{"author Zoë <z@x> 1700000000 -0330\n\nplain\n", "plain",
			objects.Origin{Name: "Zoë", Email: "z@x", Time: 1700000000, Zone: -210}},
		{"author Zo\xeb <z> 5 +0545\nencoding ISO-8859-1\n\ncaf\xe9\n", "café",
			objects.Origin{Name: "Zoë", Email: "z", Time: 5, Zone: 345}},
		{"author A <> 5 +0000\n\ncaf\xe9 and café", "café and café", objects.Origin{Name: "A", Time: 5}},
		{"author A <> 5\nencoding Shift_JIS\n\n\x93\xfa\x96\x7b", "日本", objects.Origin{Name: "A", Time: 5}},
		{"author A <> -5 +051800\nencoding cp1251\n\n\xe4\xe0", "да", objects.Origin{Name: "A", Time: -5}},
		{"author <<a>> soon\nencoding unheard-of\ngpgsig x\n \n parent y\n\nsigned", "signed",
			objects.Origin{Email: "<a"}},
		{"", "", objects.Origin{}},
	}
	for _, c := range cases {
		rawCommit(t, g, rawTree(g), c.raw)
	}
	commits, err := readAll(t, g.Dir)
	check(t, err)
	for i, c := range cases {
		if got := commits[i]; got.Message != c.message || got.Author != c.author {
			t.Errorf("%q gave %q by %+v", c.raw, got.Message, got.Author)
		}
	}
}

func TestReadRefusals(t *testing.T) {
	open := func(dir string) error {
		_, err := readAll(t, dir)
		return err
	}
	g := gittest.New(t)
	expectRefusal(t, open(filepath.Join(g.Dir, "missing")), "cannot open")
	expectRefusal(t, open(g.Dir), "has no commits")

	g.Commit("one", "file", "1")
	expectRefusal(t, open(filepath.Join(g.Dir, "file")), "not a git repository")

	x := g.Object("blob", "x")
	for cause, tree := range map[string]string{
		"lacks the object": rawTree(g, "100644", "a", strings.Repeat("12", 20)),
		"not a valid tree": g.Object("tree", "100644 cut short\x00"),
		"not a tree":       x,
		"twice":            rawTree(g, "100644", "a", x, "120000", "a", x),
	} {
		check(t, os.Remove(filepath.Join(g.Dir, ".git/refs/heads/main")))
		rawCommit(t, g, tree, plainHeaders)
		expectRefusal(t, open(g.Dir), cause)
	}

	wide := gittest.At(t, t.TempDir())
	wide.Git("init", "-q", "--object-format=sha256")
	wide.Commit("one", "a", "1")
	expectRefusal(t, open(wide.Dir), "sha256")
}

func TestReadDamagedPack(t *testing.T) {
	g := gittest.New(t)
	for i := range 3 {
		g.Commit("edit", "a", strings.Repeat("a line\n", 50+i))
	}
	g.Git("repack", "-adq")
	packs, err := filepath.Glob(filepath.Join(g.Dir, ".git/objects/pack/*.pack"))
	check(t, err)
	intact, err := os.ReadFile(packs[0])
	check(t, err)
	check(t, os.Chmod(packs[0], 0o666))
	contents := func() (all string, err error) {
		commits, err := readAll(t, g.Dir)
		for _, c := range commits {
			content, err := c.Changes[0].New.Bytes(1 << 10)
			check(t, err)
			all += fmt.Sprintln(c.Message, string(content))
		}
		return all, err
	}
	want, err := contents()
	check(t, err)
	for i := 12; i < len(intact); i += 5 {
		damaged := slices.Clone(intact)
		damaged[i] ^= 0x55
		check(t, os.WriteFile(packs[0], damaged, 0o666))
		if got, err := contents(); err == nil && got != want {
			t.Fatalf("damage at byte %d changed the history unnoticed", i)
		}
	}
}

func TestReadStopsWhenCancelled(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "a", "1")
	r, err := gitrepo.Open(t.Context(), g.Dir)
	check(t, err)
	defer r.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, err = range r.Commits(ctx) {
	}
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}
