package gitbridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// Import describes a new repository that starts with a git history.
type Import struct {
	GitDir, Dir string
	// Genesis describes the new repository. Run fills in its Importer and Imported fields.
	Genesis  objects.Genesis
	Signer   objects.Signer
	Options  repo.Options
	Progress Progress
}

// Imported says what an import made.
type Imported struct {
	ID      objects.ID
	Commits int
	Files   int
	Shallow bool // git lacked the start of the history
	LeftOut []gitrepo.Omission
	// Tags and Branches name git's tags and other branches, which are not imported. RefsErr is set if
	// they could not be listed.
	Tags, Branches []string
	RefsErr        error
	// Warnings name the files that are in the history, but that this disk cannot hold.
	Warnings []worktree.Warning
}

// Run makes one commit for each first-parent commit of git's HEAD. Dir must be
// absent or empty, and is left so if the import fails or is cancelled.
func (i Import) Run(ctx context.Context) (_ *Imported, err error) {
	source, err := gitrepo.Open(ctx, i.GitDir)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	genesis := i.Genesis
	genesis.Importer, genesis.Imported = i.Signer.Key(), int64(source.Len())
	if err := genesis.Validate(); err != nil {
		return nil, err
	}
	target, err := lockTarget(i.Dir)
	if err != nil {
		return nil, err
	}
	defer func() { target.release(err == nil) }()

	leftOut := omissions{}
	r, err := repo.Create(target.stagingDir(), &genesis, false, i.Options)
	if err != nil {
		return nil, err
	}
	err = r.Update(func(tx *repo.Tx) error { return i.copyCommits(ctx, source, tx, leftOut) })
	source.Close() // Its memory is better spent on the checkout.
	if err = cmp.Or(err, r.Close(), context.Cause(ctx)); err != nil {
		return nil, err
	}
	if err := target.publish(r.FS()); err != nil {
		return nil, err
	}
	imported := &Imported{ID: genesis.ID(), Commits: source.Len(), Shallow: source.Shallow(), LeftOut: leftOut.sorted()}
	imported.Tags, imported.Branches, imported.RefsErr = source.OtherRefs()
	if err := cmp.Or(i.checkOut(imported), context.Cause(ctx)); err != nil {
		return nil, err
	}
	return imported, nil
}

func (i Import) checkOut(imported *Imported) error {
	r, err := repo.Open(i.Dir, i.Options)
	if err != nil {
		return err
	}
	return cmp.Or(r.Update(func(tx *repo.Tx) error {
		w, err := workcopy.Open(tx)
		if err != nil {
			return err
		}
		imported.Files, err = w.Populate()
		imported.Warnings = w.Warnings
		return err
	}), r.Close())
}

func (i Import) copyCommits(ctx context.Context, source *gitrepo.Reader, tx *repo.Tx, leftOut omissions) error {
	importer, err := authoring.StartImport(tx, i.Signer)
	if err != nil {
		return err
	}
	done := 0
	for c, err := range source.Commits(ctx) {
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		if err := copyCommit(importer, c); err != nil {
			return fmt.Errorf("importing the git commit %.12s: %w", c.ID, err)
		}
		leftOut.add(c.LeftOut)
		done++
		i.Progress.report(done, source.Len())
	}
	return nil
}

func copyCommit(importer *authoring.Importer, c *gitrepo.Commit) error {
	edits, err := editsOf(c.Changes)
	if err != nil {
		return err
	}
	if err := importer.Commit(edits, objects.Note{Message: c.Message, Origin: &c.Author}); err != nil {
		return err
	}
	// If this commit were set aside as a conflict, every later tree would differ from git's.
	main := importer.View()
	verdict, err := main.Tree().Verdict(main.Len() - 1)
	if err == nil && verdict.State != merge.Applied {
		return problem.WithHint(errors.New("it does not apply to the one before it"),
			"run `git fsck` in the git repository; a shallow clone can leave the commit out")
	}
	return err
}
