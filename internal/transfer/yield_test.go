package transfer_test

import (
	"fmt"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
)

// A yield in format 2 shuts out the programs that know only rules 1, so it takes a decision to call for one.
func TestYieldIsInFormat2OnlyToMatchADecision(t *testing.T) {
	for name, want := range map[string]int{"commits": 0, "upgrade": objects.Format2} {
		t.Run(name, func(t *testing.T) {
			hub := newCommunity(t, 3)
			hub.commit(hub.pioneers[0], "first")
			away := hub.clone("away")
			away.commit(hub.pioneers[1], "offline")
			away.commit(hub.pioneers[2], "offline too")
			for day := range 20 {
				hub.commit(hub.pioneers[0], fmt.Sprint("day", day))
				hub.now += 24 * 3600
			}
			hub.require(away.use(func(r *repo.Repo) error {
				if name == "upgrade" {
					hub.require(r.Update(func(tx *repo.Tx) error {
						_, err := authoring.Upgrade(tx, hub.pioneers[1])
						return err
					}))
				}
				id, _, err := transfer.YieldTo(t.Context(), r, hub.remote(), hub.pioneers[1], hub.transfer())
				hub.require(err)
				s, err := r.Snapshot()
				hub.require(err)
				yield, err := s.Operation(id)
				if err == nil && yield.Format != want {
					t.Errorf("the yield has Format %d, want %d", yield.Format, want)
				}
				return err
			}))
		})
	}
}
