package swarm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	dht "github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// searchTimeout bounds a lookup in the DHT, with the calls to those it lists.
const searchTimeout = time.Minute

// visitor is one command's connection to a peer. It listens nowhere. Its libp2p
// identity is made for the occasion, since a daemon may be using the node key;
// the node still signs its statements, and is held to them.
type visitor struct {
	line
	host   host.Host
	parts  closers
	secret secret
	peers  []peer.AddrInfo
	search bool
}

// Dial returns a connection to a peer in the swarm, for a repo.Dialer. Nothing
// is contacted before the first round.
func Dial(target repo.SwarmTarget, patience time.Duration) (_ remote.Conn, err error) {
	v := &visitor{secret: secret(target.Repository), search: target.Search}
	v.line = line{open: v.open, patience: patience}
	if v.peers, err = parsePeers(target.Peers); err != nil {
		return nil, err
	}
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return nil, err
	}
	s, err := newStack(&v.parts, key, &network.NullResourceManager{}, nil)
	if err == nil {
		v.host, err = newHost(&v.parts, s, basichost.HostOpts{})
	}
	if err != nil {
		return nil, errors.Join(err, v.Close())
	}
	return v, nil
}

func (v *visitor) Close() error {
	defer v.parts.close()
	return v.line.Close()
}

func (v *visitor) open(ctx context.Context) (network.Stream, error) {
	named := make(chan peer.AddrInfo, len(v.peers))
	for _, info := range v.peers {
		named <- info
	}
	close(named)
	stream, err := v.callFirst(ctx, named)
	if err != nil && v.search && len(v.host.Network().Peers()) > 0 {
		stream, err = v.lookUp(ctx)
	}
	if err != nil {
		return nil, err
	}
	// The rounds of one exchange must all go to one peer.
	v.peers, v.search = []peer.AddrInfo{v.host.Peerstore().PeerInfo(stream.Conn().RemotePeer())}, false
	return stream, nil
}

// lookUp asks the DHT, through the connected peers, who holds the repository.
func (v *visitor) lookUp(ctx context.Context) (network.Stream, error) {
	table, err := newDHT(v.host, dht.Mode(dht.ModeClient), dht.DisableAutoRefresh())
	if err != nil {
		return nil, err
	}
	defer table.Close()
	for _, id := range v.host.Network().Peers() {
		_, _ = table.RoutingTable().TryAddPeer(id, true, false) // The others may do.
	}
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	stream, err := v.callFirst(ctx, table.FindProvidersAsync(ctx, v.secret.dhtKey(), maxProviders))
	if stream == nil {
		return nil, problem.WithHint(errors.Join(fmt.Errorf("found no peer that serves the repository %s", objects.ID(v.secret).Short()), err),
			"check the id, and that a node with it runs `fvc serve --p2p` in the same swarm")
	}
	return stream, nil
}

// callFirst calls the candidates as they come, so that the dead hold up nobody.
// It returns the first stream, or else the last error, which is nil if there was
// no candidate.
func (v *visitor) callFirst(ctx context.Context, candidates <-chan peer.AddrInfo) (first network.Stream, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var calls sync.WaitGroup
	var mu sync.Mutex
	try := func(info peer.AddrInfo) {
		stream, callErr := call(ctx, v.host, info, v.secret)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case first == nil:
			if first, err = stream, callErr; err == nil {
				cancel()
			}
		case callErr == nil:
			_ = stream.Reset() // Another was quicker.
		}
	}
	for more := true; more; {
		select {
		case info, ok := <-candidates:
			if more = ok; ok {
				calls.Go(func() { try(info) })
			}
		case <-ctx.Done():
			more = false
		}
	}
	calls.Wait()
	if first == nil && err == nil {
		err = ctx.Err()
	}
	return first, err
}
