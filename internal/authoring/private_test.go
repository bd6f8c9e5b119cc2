package authoring_test

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/policy"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// privateHub is a copy without the secret, which has a member's first commit.
type privateHub struct {
	*repo.Repo
	member authoring.Author
	commit objects.ID
	now    int64
}

func newPrivateHub(t *testing.T) *privateHub {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	secret := seal.NewSecret()
	hub := &privateHub{
		member: authoring.Author{Signer: objects.NewSigner([32]byte{1}), Name: "plain name"}, now: 1_700_000_000,
	}
	genesis := &objects.Genesis{
		Mode: objects.ModePrivate, SecretCheck: secret.Check(), Pioneers: []objects.Key{hub.member.Key()},
		Rules: objects.DefaultRules(), Importer: hub.member.Key(), Imported: 2,
	}
	now := func() int64 { return hub.now }
	own, err := repo.Create(t.TempDir(), genesis, false, repo.Options{Secret: secret, Now: now})
	check(err)
	defer own.Close()
	hub.Repo, err = repo.Create(t.TempDir(), genesis, true, repo.Options{Now: now})
	check(err)
	t.Cleanup(func() { _ = hub.Close() })
	check(own.Update(func(tx *repo.Tx) error {
		op, _, err := authoring.Commit(tx, hub.member, query.Main(tx.Snapshot),
			authoring.CommitSpec{Note: objects.Note{Message: "sealed"}})
		check(err)
		check(tx.Flush())
		hub.commit = op.ID
		return hub.Update(func(there *repo.Tx) error {
			_, err := there.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: tx.Store})
			return err
		})
	}))
	return hub
}

func TestACopyWithoutTheSecretWritesNoContent(t *testing.T) {
	spec := func(text string) authoring.CommitSpec {
		edit := authoring.Edit{Path: "plain path", Open: authoring.BytesOf([]byte(text))}
		return authoring.CommitSpec{Edits: []authoring.Edit{edit}, Note: objects.Note{Message: "plain message"}}
	}
	for name, write := range map[string]func(*privateHub, *repo.Tx) error{
		"commit": func(h *privateHub, tx *repo.Tx) error {
			_, _, err := authoring.Commit(tx, h.member, query.Main(tx.Snapshot), spec("plain text\n"))
			return err
		},
		"commit in chunks": func(h *privateHub, tx *repo.Tx) error {
			_, _, err := authoring.Commit(tx, h.member, query.Main(tx.Snapshot),
				spec(strings.Repeat("\x00plain", 100_000)))
			return err
		},
		"proposal": func(_ *privateHub, tx *repo.Tx) error {
			_, _, err := authoring.Commit(tx, objects.NewSigner([32]byte{2}), query.Main(tx.Snapshot),
				spec("plain text\n"))
			return err
		},
		"commit for a browser to sign": func(h *privateHub, tx *repo.Tx) error {
			_, err := authoring.PrepareCommit(tx.Snapshot, h.member.Key(), nil, query.Main(tx.Snapshot),
				spec("plain text\n"))
			return err
		},
		"tag": func(h *privateHub, tx *repo.Tx) error {
			_, err := authoring.Tag(tx, h.member, "plain-tag", "plain message", h.commit)
			return err
		},
		"motion": func(h *privateHub, tx *repo.Tx) error {
			_, err := authoring.MovePolicy(tx, h.member, func(p *community.Policy) error {
				p.Conflicts = []policy.ConflictRule{{Pattern: "plain", Conflict: policy.Aggregation}}
				return nil
			})
			return err
		},
		"import": func(h *privateHub, tx *repo.Tx) error {
			importer, err := authoring.StartImport(tx, h.member)
			if err != nil {
				return err
			}
			return importer.Commit(spec("plain text\n").Edits, objects.Note{})
		},
		"redate": func(h *privateHub, tx *repo.Tx) error {
			h.now -= 24 * 3600
			_, err := authoring.Redate(tx, []objects.Signer{h.member})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			hub := newPrivateHub(t)
			before, _ := os.ReadFile(hub.Path("store"))
			if err := hub.Update(func(tx *repo.Tx) error { return write(hub, tx) }); !errors.Is(err, repo.ErrNoSecret) {
				t.Errorf("got %v, want a refusal for lack of the secret", err)
			}
			if after, err := os.ReadFile(hub.Path("store")); err != nil || !bytes.Equal(before, after) {
				t.Errorf("the store has changed from %d bytes to %d (%v)", len(before), len(after), err)
			}
		})
	}
}
