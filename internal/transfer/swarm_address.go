package transfer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/objects"
	"fvc/remote"
)

// idMarker introduces a repository's id in a swarm address. Such an address is a list of multiaddrs
// joined by commas. If it ends in idMarker and an id, those peers are only a way into the swarm, where
// that repository is then searched for.
const idMarker = "/fvc/"

// SwarmTarget is a parsed swarm address.
type SwarmTarget struct {
	Peers []string
	// Repository is the id of the wanted repository. It is zero when cloning whatever the peer serves.
	Repository objects.ID
	// Search says that the peers need not hold the repository themselves.
	Search bool
}

// IsMultiaddr reports whether an address is in the swarm.
func IsMultiaddr(address string) bool {
	return slices.ContainsFunc([]string{"/ip4/", "/ip6/", "/dns/", "/dns4/", "/dns6/"},
		func(prefix string) bool { return strings.HasPrefix(address, prefix) })
}

// Address formats t as ParseSwarmAddress reads it.
func (t SwarmTarget) Address() string {
	if t.Search {
		return strings.Join(t.Peers, ",") + idMarker + t.Repository.String()
	}
	return strings.Join(t.Peers, ",")
}

// ParseSwarmAddress splits a swarm address. It leaves the multiaddrs unchecked.
func ParseSwarmAddress(address string) (t SwarmTarget, err error) {
	// A host may be named fvc, so the marker counts only after a peer's id.
	peerID := strings.LastIndex(address, "/p2p/")
	if i := strings.LastIndex(address, idMarker); peerID >= 0 && i > peerID {
		err = t.Repository.UnmarshalText([]byte(address[i+len(idMarker):]))
		address, t.Search = address[:i], true
	}
	t.Peers = strings.Split(address, ",")
	return t, problem.WithCode(err, problem.BadRepositoryID)
}

func (d Dialer) dialSwarm(address string) (remote.Conn, error) {
	t, err := ParseSwarmAddress(address)
	switch {
	case err != nil:
		return nil, err
	case d.Swarm == nil:
		return nil, errors.New("the swarm cannot be reached from here")
	case !t.Search:
		t.Repository = d.repository
	case !d.repository.IsZero() && d.repository != t.Repository:
		return nil, problem.WithHint(remote.ErrForeign, "check the id at the end of the address")
	}
	return d.Swarm(t, d.Patience)
}

// checkOfferedID fails if an address names a repository by its id, and a peer has
// offered another.
func checkOfferedID(address string, offered *objects.Genesis) error {
	if t, _ := ParseSwarmAddress(address); IsMultiaddr(address) && t.Search && t.Repository != offered.ID() {
		return problem.WithHint(fmt.Errorf("the peer offered %s: %w", offered.ID().Short(), remote.ErrForeign),
			"use another peer")
	}
	return nil
}
