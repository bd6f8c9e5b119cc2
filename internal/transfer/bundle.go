package transfer

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"fvc/internal/lib/lists"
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
// lacks. A peer would refuse them, and everything that builds on them. A commit with enough dislikes or a
// retraction is not listed, since peers take it without its text.
func Unsendable(s *repo.Snapshot, known []objects.ID) (unsendable []objects.ID, err error) {
	wanted, err := s.WantedTexts()
	if err != nil || len(wanted) == 0 {
		return nil, err
	}
	missing, err := entryIDs(s.Missing(known))
	if err != nil {
		return nil, err
	}
	repeated, err := entryIDs(s.TextsToRepeat(missing))
	sent := lists.Set(slices.Concat(repeated, missing))
	for _, e := range wanted {
		if excused, err := s.Excused(e); err != nil {
			return nil, err
		} else if sent[e.ID] && !excused {
			unsendable = append(unsendable, e.ID)
		}
	}
	return unsendable, err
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
