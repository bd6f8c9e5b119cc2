package authoring

import (
	"errors"
	"math"

	"fvc/internal/lib/parallel"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// Importer writes the first commits of a repository that is converted from another tool. The genesis says
// how many there are and who signs them, and they cost no reps.
type Importer struct {
	tx     *repo.Tx
	signer objects.Signer
}

// StartImport starts an import. The signer must be the genesis's importer.
func StartImport(tx *repo.Tx, signer objects.Signer) (*Importer, error) {
	if signer.Key() != tx.Genesis().Importer {
		return nil, errors.New("only the key that the genesis names can import")
	}
	return &Importer{tx, signer}, tx.History().ExpectMany()
}

// View returns the files as the commits so far have left them.
func (i *Importer) View() *query.View { return query.Main(i.tx.Snapshot) }

// Commit adds the next commit.
func (i *Importer) Commit(edits []Edit, note objects.Note) error {
	c, err := newComposer(i.View(), nil, i.tx, math.MaxInt64)
	if err != nil {
		return err
	}
	c.each = parallel.InTurn // The files that an import keeps in memory are not safe to share.
	if err := c.add(edits); err != nil {
		return err
	}
	header, err := c.finish(note)
	if err != nil {
		return err
	}
	header.Parents = Parents(i.tx.Snapshot)
	op, err := sign(i.tx, header, i.signer)
	if err != nil {
		return err
	}
	return i.tx.AddOwn(op)
}
