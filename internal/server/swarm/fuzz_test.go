package swarm

import (
	"bytes"
	"testing"

	"fvc/internal/transfer"
	"fvc/objects"
)

// FuzzWire reads its input as an announcement, as the body of an announcement with a valid MAC, and
// as an address.
func FuzzWire(f *testing.F) {
	const address = "/ip4/127.0.0.1/tcp/1/p2p/12D3KooWDpJ7As7BWAwRMfu1VU2WCqNjvq387JEYKDBj4kx6nXTN"
	ours := secret{1}
	f.Add(ours.announcement(item{proposalItem, objects.Hash(nil)}))
	f.Add([]byte(address + circuitSuffix))
	search := transfer.SwarmTarget{Peers: []string{address, address}, Search: true, Repository: objects.ID(ours)}
	f.Add([]byte(search.Address()))
	f.Fuzz(func(t *testing.T, data []byte) {
		sound := ours.derive("announcement", data)
		for _, message := range [][]byte{data, append(bytes.Clone(data), sound[:]...)} {
			if it, ok := ours.readAnnouncement(message); ok && !bytes.Equal(ours.announcement(it), message) {
				t.Errorf("%x is a second announcement of %v", message, it)
			}
		}
		target, err := transfer.ParseSwarmAddress(string(data))
		if err != nil {
			return
		}
		if direct, relays, err := parseListen(target.Peers); err == nil && len(direct)+len(relays) == 0 {
			t.Errorf("%q passes, and names nowhere to listen", data)
		}
		peers, _ := parsePeers(target.Peers)
		for _, info := range peers {
			if again, err := parsePeers(fullAddresses(info)); err != nil || again[0].ID != info.ID {
				t.Errorf("%v is read back as %v, %v", info, again, err)
			}
		}
	})
}
