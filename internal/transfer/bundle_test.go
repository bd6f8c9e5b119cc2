package transfer_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
)

func TestEvictedProposalsAreNoLossToABundle(t *testing.T) {
	hub := newCommunity(t, 1)
	stale, flood, other := hub.clone("stale"), hub.clone("flood"), hub.clone("other")
	spam := flood.commit(objects.NewSigner([32]byte{98}), "spam")
	hub.sync(flood)
	var bundle bytes.Buffer
	hub.require(hub.use(func(r *repo.Repo) error {
		_, err := transfer.WriteBundle(r, &bundle, nil, nil)
		return err
	}))

	// Empty files stand in for the rest of the flood. The lowest id is evicted first.
	files, err := filepath.Glob(filepath.Join(hub.path(), repo.Folder, "proposals", spam.String()+".*"))
	hub.require(err)
	for i := 1; i < proposals.Max; i++ {
		id := fmt.Sprintf("%s%04x", strings.Repeat("f", 60), i)
		hub.require(os.WriteFile(strings.Replace(files[0], spam.String(), id, 1), nil, 0o666))
	}
	other.commit(objects.NewSigner([32]byte{99}), "idea")
	hub.sync(other)

	for m, want := range map[*member]int{hub: 0, stale: 1} {
		m.require(m.use(func(r *repo.Repo) error {
			s, err := r.Snapshot()
			m.require(err)
			if bag, _ := s.Bag.IDs(); slices.Contains(bag, spam) {
				t.Fatalf("%s still has the proposal", m.name)
			}
			only, err := transfer.OnlyIn(t.Context(), s, bytes.NewReader(bundle.Bytes()))
			if len(only) != want {
				t.Errorf("%s lacks %d, want %d", m.name, len(only), want)
			}
			return err
		}))
	}
}
