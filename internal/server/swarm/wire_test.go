package swarm

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

const loopback = "/ip4/127.0.0.1/tcp/0"

func TestAnnouncementsNeedTheID(t *testing.T) {
	ours, it := secret{1}, item{proposalItem, objects.Hash(nil)}
	data := ours.announcement(it)
	if got, ok := ours.readAnnouncement(data); !ok || got != it {
		t.Errorf("read %v, %v", got, ok)
	}
	for _, bad := range [][]byte{nil, data[:33], data[:len(data)-1], append(data, 0), secret{2}.announcement(it)} {
		if _, ok := ours.readAnnouncement(bad); ok {
			t.Errorf("%x was accepted", bad)
		}
	}
}

// The topic and the DHT key must never change, or different versions of fvc would not find each
// other.
func TestPublicNames(t *testing.T) {
	s := secret(objects.Hash(nil))
	if got, want := s.topic(), "/fvc/08fd8e005a897c5e65e5f9a7ff3f13b94e7a4b5c2e2d93763caa82caeaa138db"; got != want {
		t.Errorf("the topic is %s", got)
	}
	if got, want := s.dhtKey().String(), "bafkreihc6qdneegokzz55gjcyzkh7gcpw7zjpud7lrzrsci3moq2mwl5ye"; got != want {
		t.Errorf("the DHT key is %s", got)
	}
}

func newRepo(t *testing.T) (*repo.Repo, objects.ID) {
	genesis := &objects.Genesis{
		Name: "test", Mode: objects.ModeOpen, Pioneers: []objects.Key{{1}}, Rules: objects.DefaultRules(),
	}
	r := must(repo.Create(t.TempDir(), genesis, true, repo.Options{}))
	t.Cleanup(func() { _ = r.Close() })
	return r, genesis.ID()
}

func TestCallerTellsAStrangerNothing(t *testing.T) {
	r, id := newRepo(t)
	stranger, heard := numberedHost(t, 0), make(chan []byte, 1)
	stranger.SetStreamHandler(syncProtocol, func(stream network.Stream) {
		defer stream.Close()
		proof := make([]byte, len(authTag{}))
		_, _ = io.ReadFull(stream, proof)
		_, _ = stream.Write(append([]byte{handshakeAccepted}, proof...)) // Without the id, it can only echo the MAC.
		rest, _ := io.ReadAll(stream)
		heard <- append(proof, rest...)
	})
	conn := must(Dial(transfer.SwarmTarget{Peers: fullAddresses(*host.InfoFromHost(stranger)), Repository: id}, 0))
	defer conn.Close()
	node := transfer.Node(r)
	if _, err := node.Exchange(t.Context(), conn, "stranger", remote.Pull); !errors.Is(err, remote.ErrForeign) {
		t.Fatalf("the exchange gave %v", err)
	}
	if got := <-heard; len(got) != len(authTag{}) || bytes.Contains(got, id[:8]) {
		t.Errorf("the stranger heard %x", got)
	}
}

func TestDaemon(t *testing.T) {
	r, id := newRepo(t)
	s := must(Join(r, Config{Listen: []string{loopback}}))
	defer s.Close()
	stranger, daemon := numberedHost(t, 0), *must(peer.AddrInfoFromString(s.Addresses()[0]))

	t.Run("its identity is the node key", func(t *testing.T) {
		if node := objects.NewSigner(must(r.NodeSeed())).Key(); nodeOf(daemon.ID) != node {
			t.Errorf("%s is not %s", daemon.ID, node)
		}
	})
	t.Run("refused streams are not left open", func(t *testing.T) {
		for range 3 * maxAnswersPerPeer {
			if _, err := openStream(t.Context(), stranger, daemon, secret{9}); !errors.Is(err, remote.ErrForeign) {
				t.Fatalf("a wrong id gave %v", err)
			}
		}
		_ = must(openStream(t.Context(), stranger, daemon, secret(id))).Reset()
	})
	t.Run("its protocols are fvc's own", func(t *testing.T) {
		for _, p := range s.local.host.Mux().Protocols() {
			if strings.Contains(string(p), "/kad/") && !strings.HasPrefix(string(p), dhtPrefix+"/") {
				t.Errorf("it speaks %s", p)
			}
		}
		if peers := s.contacts.named(); len(peers) > 0 {
			t.Errorf("it would call %v, which nobody named", peers)
		}
	})
}
