package gitbridge_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/gitbridge"
	"fvc/internal/gitbridge/gittest"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

var importer, pioneer = objects.NewSigner([32]byte{1}), objects.NewSigner([32]byte{2})

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func importOf(g *gittest.Repo, dir string) gitbridge.Import {
	return gitbridge.Import{
		GitDir: g.Dir, Dir: dir, Signer: importer, Options: repo.Options{Now: func() int64 { return 1800000000 }},
		Genesis: objects.Genesis{
			Mode:     objects.ModeOpen,
			Pioneers: []objects.Key{pioneer.Key()},
			Rules:    objects.DefaultRules(),
		},
	}
}

func imported(t *testing.T, g *gittest.Repo) (*repo.Repo, *gitbridge.Imported) {
	t.Helper()
	i := importOf(g, t.TempDir())
	result, err := i.Run(t.Context())
	check(t, err)
	r, err := repo.Open(i.Dir, i.Options)
	check(t, err)
	t.Cleanup(func() { r.Close() })
	return r, result
}

func snapshot(t *testing.T, r *repo.Repo) *repo.Snapshot {
	t.Helper()
	s, err := r.Snapshot()
	check(t, err)
	return s
}

func exported(t *testing.T, r *repo.Repo) *gittest.Repo {
	t.Helper()
	g := gittest.At(t, t.TempDir())
	_, err := gitbridge.Export(t.Context(), snapshot(t, r), g.Dir, nil)
	check(t, err)
	g.Git("fsck", "--strict")
	return g
}

const prose = "one line\nanother line\na third line\nthe last line\n"

func TestImportThenExportGivesGitsOwnCommits(t *testing.T) {
	g := gittest.New(t)
	large := strings.Repeat("0123456789\x00", 500_000)
	g.Commit("start\n\nwith a body", "a", prose, "crlf", "x\r\ny", "empty", "", "latin", "caf\xe9\n", "large", large,
		"d/x", "\x00\x01")
	g.Commit("empty")
	g.Git("rm", "-q", "a", "d/x")
	g.Commit("a file and a folder swap", "a/in", prose+"more\n", "d", "\x00\x01")
	g.Git("mv", "large", "moved")
	g.Git("rm", "-q", "crlf")
	g.Commit("move and delete")
	g.Env = []string{"GIT_AUTHOR_DATE=1000000000 -0330", "GIT_COMMITTER_DATE=1000000000 -0330"}
	g.Commit("older than its parent", "crlf", "x\r\ny", "d", "now text\n", "latin", "now\x00binary")
	for _, mode := range []string{"100755", "120000", "100644"} {
		g.Git("update-index", "--cacheinfo", mode+","+g.Object("blob", "target")+",empty")
		g.Git("commit", "-qm", "mode "+mode)
	}
	g.Git("checkout", "-qf")

	r, result := imported(t, g)
	if result.Commits != 8 || result.Files != 6 || len(result.LeftOut) > 0 {
		t.Errorf("the import reports %+v", result)
	}
	if changes := g.Git("--work-tree", r.Root(), "status", "--porcelain"); changes != "" {
		t.Errorf("the working tree is not git's:\n%s", changes)
	}
	got, want := exported(t, r).Git("log", "--format=raw", "--raw"), g.Git("log", "--format=raw", "--raw")
	if got != want {
		t.Errorf("the export is\n%s\nwant\n%s", got, want)
	}
	for _, renamed := range []string{"a/in", "d", "moved"} {
		tree := snapshot(t, r).Tree()
		id, _, err := tree.Lookup(renamed)
		check(t, err)
		if revisions, err := tree.Revisions(id); err != nil || revisions[0].Commit != 1 {
			t.Errorf("%s does not go back to the first commit: %v, %v", renamed, revisions, err)
		}
	}
}

func TestImportReportsWhatItLeavesOut(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "a", "1", ".fvc/store", "not ours")
	g.Git("update-index", "--add", "--cacheinfo", "160000,"+g.Git("rev-parse", "HEAD")+",lib")
	g.Git("commit", "-qm", "a submodule")
	r, result := imported(t, g)
	if got := result.LeftOut; len(got) != 2 || got[0].Path != ".fvc" || got[1].Path != "lib" {
		t.Errorf("left out %+v", got)
	}
	if got := exported(t, r).Git("ls-tree", "-r", "--name-only", "main"); got != "a" {
		t.Errorf("the files are %q", got)
	}
}

func TestUnfinishedImportLeavesNothing(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "a", "1")
	g.Commit("two", "a", "2")
	parent := t.TempDir()
	for _, dir := range []string{parent, filepath.Join(parent, "new", "folder")} {
		for _, last := range []int{1, 2} {
			ctx, cancel := context.WithCancel(t.Context())
			i := importOf(g, dir)
			i.Progress = func(done, _ int) {
				if _, err := importOf(g, dir).Run(t.Context()); err == nil ||
					!strings.Contains(err.Error(), "another import") {
					t.Errorf("a second import at once gave %v", err)
				}
				if done == last {
					cancel()
				}
			}
			_, err := i.Run(ctx)
			cancel()
			if left, _ := os.ReadDir(parent); !errors.Is(err, context.Canceled) || len(left) > 0 {
				t.Fatalf("got %v, and left %v", err, left)
			}
		}
	}
}

func TestImportTakesOnlyAnEmptyFolder(t *testing.T) {
	g := gittest.New(t)
	g.Commit("one", "a", "1")
	if _, err := importOf(g, g.Dir).Run(t.Context()); err == nil || g.Git("status", "--porcelain", "--ignored") != "" {
		t.Errorf("an import into a folder with files gave %v", err)
	}
	killed := t.TempDir()
	check(t, os.MkdirAll(filepath.Join(killed, ".fvc-import", ".fvc", "half"), 0o777))
	_, err := importOf(g, killed).Run(t.Context())
	check(t, err)
	if names, _ := os.ReadDir(killed); len(names) != 2 {
		t.Errorf("after a killed import, the next left %v", names)
	}
}

func TestExportHoldsOnlyWhatApplies(t *testing.T) {
	g := gittest.New(t)
	g.Commit("start", "page", prose)
	g.Commit("SECRET message", "page", prose+"SECRET line\n", "SECRET name", "SECRET file\n")
	g.Commit("later", "page", "a title\n"+prose+"SECRET line\n")
	r, _ := imported(t, g)
	check(t, r.Update(func(tx *repo.Tx) error {
		write := func(signer objects.Signer, path string, note objects.Note, links merge.Shape) objects.ID {
			edits := []authoring.Edit{{Path: path, Open: authoring.BytesOf([]byte(path))}}
			op, _, err := authoring.Commit(tx, signer, query.Main(tx.Snapshot),
				authoring.CommitSpec{Edits: edits, Note: note, Links: links})
			check(t, err)
			return op.ID
		}
		draft := write(pioneer, "drafted", objects.Note{Message: "draft", Name: "Pia"}, merge.Shape{Branch: "topic"})
		write(pioneer, "SECRET draft", objects.Note{Message: "never merged"}, merge.Shape{Branch: "other"})
		write(pioneer, "forged", objects.Note{Message: "between", Name: "Pia", Origin: &objects.Origin{Name: "Ada"}},
			merge.Shape{})
		write(pioneer, "merging", objects.Note{Message: "merge", Name: "Pia"}, merge.Shape{Merges: []objects.ID{draft}})
		write(importer, "SECRET proposal", objects.Note{Message: "unpaid"}, merge.Shape{})
		vandalism, err := tx.Entry(2)
		check(t, err)
		_, err = authoring.Cast(tx, pioneer, authoring.Vote{Kind: objects.KindDislike, Target: vandalism.ID, Amount: 3})
		return err
	}))

	out := exported(t, r)
	native := " Pia " + pioneer.Key().String() + " 1800000000"
	want := []string{
		"start Ada ada@example.org 1700000000", "later Ada ada@example.org 1700000000",
		"between" + native, "draft" + native, "merge" + native,
	}
	if got := strings.Split(out.Git("log", "--reverse", "--format=%s %an %ae %at"), "\n"); !slices.Equal(got, want) {
		t.Errorf("the commits are\n%q, want\n%q", got, want)
	}
	if got := out.Git("show", "main:page") + "\n"; got != "a title\n"+prose {
		t.Errorf("the page is %q", got)
	}
	if strings.Contains(out.Git("cat-file", "--batch-all-objects", "--batch"), "SECRET") {
		t.Error("the export holds text that main does not show")
	}
}
