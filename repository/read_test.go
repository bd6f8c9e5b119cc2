package repository_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/repository"
)

func TestAnImportedCommitHasItsOrigin(t *testing.T) {
	equal(t, must(found(t, "").Lookup("main")).Origin, nil)

	dir, importer := t.TempDir(), as("ann").Author
	genesis := &objects.Genesis{
		Name: "garden", Mode: objects.ModeOpen, Pioneers: []objects.Key{importer.Key()}, Rules: objects.DefaultRules(),
		Importer: importer.Key(), Imported: 1,
	}
	created := must(repo.Create(dir, genesis, true, repo.Options{Getenv: os.Getenv}))
	origin := &objects.Origin{Name: "Grace", Email: "grace@example.org", Time: 1_000_000_000, Zone: 90}
	is(t, created.Update(func(tx *repo.Tx) error {
		return must(authoring.StartImport(tx, importer.Signer)).Commit(nil, objects.Note{Origin: origin})
	}), nil)
	is(t, created.Close(), nil)

	ann := closing(t, must(repository.Open(dir, repository.Options{})))
	imported := must(ann.Log(repository.LogOptions{}))[0]
	equal(t, imported.AuthorName, "")
	equal(t, []string{imported.Origin.Name, imported.Origin.Email}, []string{"Grace", "grace@example.org"})
	equal(t, imported.Origin.Time.Format("2006-01-02 15:04 -0700"), "2001-09-09 03:16 +0130")
}

func TestPathsAreCleanedAndStayInsideTheRoot(t *testing.T) {
	ann := found(t, "")
	is(t, os.Mkdir(filepath.Join(ann.Dir(), "pages"), 0o777), nil)
	is(t, os.WriteFile(filepath.Join(ann.Dir(), "pages", "x.md"), []byte("x\n"), 0o666), nil)
	must(ann.Commit(repository.CommitOptions{Message: "Add x", All: true, Paths: []string{"./pages/"}}))
	hub := clone(t, ann, repository.CloneOptions{Bare: true})

	for _, r := range []*repository.Repository{ann, hub} {
		for path, want := range map[string]int{"pages": 1, "pages/": 1, "./pages/x.md": 1, ".": 2, "absent": 0} {
			if got := len(must(r.Log(repository.LogOptions{Paths: []string{path}}))); got != want {
				t.Errorf("the log of %q has %d commits, want %d", path, got, want)
			}
		}
		for _, path := range []string{"./pages/x.md", "pages//x.md", "absent/../pages/x.md"} {
			equal(t, string(must(r.ReadFile("", path))), "x\n")
		}
		is(t, errOf(r.ReadFile("", ".")), fs.ErrNotExist)
		for _, path := range []string{"..", "../soup.md", "pages/../../soup.md", "/soup.md"} {
			is(t, errOf(r.Log(repository.LogOptions{Paths: []string{path}})), fs.ErrNotExist)
			is(t, errOf(r.ReadFile("", path)), fs.ErrNotExist)
		}
	}
	is(t, errOf(ann.Commit(repository.CommitOptions{Message: "Out", Paths: []string{".."}})), fs.ErrNotExist)
}
