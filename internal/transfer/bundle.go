package transfer

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// WriteBundle writes a bundle of everything that a peer lacks if it holds the known operations and
// their ancestors. It returns the number of operations written.
func WriteBundle(r *repo.Repo, w io.Writer, known []objects.ID, progress func(remote.Progress)) (int, error) {
	node := &remote.Node{Replica: peerReplica{repo: r, backup: true}, Progress: progress}
	count, err := node.WriteBundle(w, known)
	return count, repo.Explain(err)
}

// Unsendable returns the commits that a bundle for known would hold, but whose text this replica
// lacks. A peer would refuse them, and everything that builds on them. A commit with enough dislikes
// is not listed, since peers take it without its text.
func Unsendable(s *repo.Snapshot, known []objects.ID) ([]objects.ID, error) {
	wanted, err := s.WantedTexts()
	if err != nil || len(wanted) == 0 {
		return nil, err
	}
	missing, err := s.Missing(known)
	sent := lists.Set(lists.Map(missing, query.EntryID))
	return lists.Map(slices.DeleteFunc(wanted, func(e *history.Entry) bool {
		return !sent[e.ID] || e.Dislikes >= s.Genesis().Rules.HideDislikes
	}), query.EntryID), err
}

// errPartialBundle reports a bundle that builds on operations which it leaves out.
var errPartialBundle = errors.New("the bundle holds only the later part of a history")

// IsPartialBundle reports whether the bundle in the named file builds on operations that it does not
// hold. Nothing in a bundle's header says so, so it tries a clone into a temporary folder.
func IsPartialBundle(ctx context.Context, name string) (bool, error) {
	dir, err := os.MkdirTemp("", "fvc-bundle-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	r, _, err := Clone(ctx, name, dir, true, Options{})
	if err == nil {
		return false, r.Close()
	} else if errors.Is(err, errPartialBundle) {
		return true, nil
	}
	return false, err
}
