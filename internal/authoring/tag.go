package authoring

import (
	"fmt"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// requireTagName refuses a name that is taken, unless a trusted key takes it from a stranger.
func requireTagName(s *repo.Snapshot, key objects.Key, name string) error {
	taken, err := query.FindTag(s, name)
	if err != nil || taken == nil {
		return err
	}
	ledger, err := s.Ledger()
	if err != nil {
		return err
	}
	// The order would also let a trusted key move a tag that the council made before the upgrade.
	if ledger.Trusted(key) && !taken.Trusted && !ledger.Trusted(taken.Author) {
		return nil
	}
	return problem.WithHint(fmt.Errorf("the tag %q names %s already", name, taken.TargetID.Short()),
		"tags are for good, so choose another name")
}

// Tag names the files just after an applied commit. It costs a deposit.
func Tag(tx *repo.Tx, author Author, name, message string, target objects.ID) (*history.Entry, error) {
	if err := query.RequirePublished(tx.Snapshot, target); err != nil {
		return nil, err
	}
	box, err := BoxFor(tx, author)
	if err != nil {
		return nil, err
	}
	if err := refs.ValidName(name); err != nil {
		return nil, problem.WithHint(err, "choose another name")
	}
	if err := requireTagName(tx.Snapshot, author.Key(), name); err != nil {
		return nil, err
	}
	d, err := query.Describe(tx.Snapshot, target)
	if err != nil {
		return nil, err
	}
	if d.Kind != objects.KindCommit || d.State != query.StateApplied {
		return nil, problem.WithCode(fmt.Errorf("%s is not an applied commit, so it has no tree to name",
			target.Short()), problem.TagNeedsAppliedCommit)
	}
	if err := requireAffordable(tx.Snapshot, &reputation.Op{Kind: objects.KindTag, Author: author.Key()}); err != nil {
		return nil, err
	}
	note := objects.Note{Message: message, Name: author.Name}
	text := (&objects.Text{Note: box.Seal(note.Encode()), Tail: box.Seal([]byte(name))}).Encode()
	h := objects.Header{Kind: objects.KindTag, Parents: Parents(tx.Snapshot), Target: target, Size: int64(len(text))}
	if h.Text, err = tx.Put(objects.ClassText, text); err != nil {
		return nil, err
	}
	return submit(tx, h, author, false)
}
