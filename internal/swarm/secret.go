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

// secret is a repository's id, which the swarm treats as a key in every mode:
// strangers see only what is derived from it.
type secret objects.ID

type tag [sha256.Size]byte

func (t tag) equal(other []byte) bool { return hmac.Equal(t[:], other) }

func (s secret) derive(purpose string, data []byte) tag {
	mac := hmac.New(sha256.New, s[:])
	mac.Write([]byte("fvc swarm " + purpose + "\x00"))
	mac.Write(data)
	return tag(mac.Sum(nil))
}

func (s secret) topic() string {
	t := s.derive("topic", nil)
	return "/fvc/" + hex.EncodeToString(t[:])
}

// dhtKey is what the nodes that hold the repository are listed under.
func (s secret) dhtKey() cid.Cid {
	t := s.derive("dht", nil)
	hash, _ := multihash.Encode(t[:], multihash.SHA2_256) // Its error is always nil.
	return cid.NewCidV1(cid.Raw, hash)
}

// proof shows one peer that another knows the id. It is of no use between any
// other two, nor the other way round.
func (s secret) proof(from, to peer.ID) tag {
	return s.derive("proof", []byte(from.String()+" "+to.String()))
}

// isPrivate reports whether only those who know the id may be told it.
func isPrivate(genesis *objects.Genesis) bool { return genesis.Mode == objects.ModePrivate }
