package swarm

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"

	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multihash"

	"fvc/objects"
)

// secret is a repository's id, used as a key. The swarm never sends the id itself in the DHT, in
// gossip or in a handshake, even for an open repository. It sends only values derived from it.
type secret objects.ID

// authTag is an HMAC-SHA256 under a secret.
type authTag [sha256.Size]byte

func (t authTag) equal(other []byte) bool { return hmac.Equal(t[:], other) }

// derive returns the MAC of data. Each purpose gives unrelated results.
func (s secret) derive(purpose string, data []byte) authTag {
	mac := hmac.New(sha256.New, s[:])
	mac.Write([]byte("fvc swarm " + purpose + "\x00"))
	mac.Write(data)
	return authTag(mac.Sum(nil))
}

// topic returns the repository's GossipSub topic.
func (s secret) topic() string {
	t := s.derive("topic", nil)
	return "/fvc/" + hex.EncodeToString(t[:])
}

// dhtKey returns the key under which the nodes with the repository advertise themselves in the DHT.
func (s secret) dhtKey() cid.Cid {
	t := s.derive("dht", nil)
	hash, _ := multihash.Encode(t[:], multihash.SHA2_256) // Its error is always nil.
	return cid.NewCidV1(cid.Raw, hash)
}

// handshakeTag returns the MAC with which from proves to to that it knows the id. It covers both
// peer ids in order, so it cannot be replayed to another peer or echoed back.
func (s secret) handshakeTag(from, to peer.ID) authTag {
	return s.derive("proof", []byte(from.String()+" "+to.String()))
}

// isPrivate reports whether a caller must prove that it knows the repository's id.
func isPrivate(genesis *objects.Genesis) bool { return genesis.Mode == objects.ModePrivate }
