package swarm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"

	"fvc/internal/lib/problem"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// searchTimeout bounds a lookup in the DHT, including the calls to the peers that it finds.
const searchTimeout = time.Minute

// client is the connection of a single command, such as a pull, to a peer in the swarm. It does not
// listen. It has a temporary libp2p identity, because a running daemon may be using the node key as
// its own. Statements are still signed with the node key, so the node remains responsible for them.
type client struct {
	lazyConn
	host   host.Host
	parts  closers
	secret secret
	peers  []peer.AddrInfo
	search bool
}

// Dial returns a connection to a peer in the swarm, for a repo.Dialer. Nothing
// is contacted before the first round.
func Dial(target transfer.SwarmTarget, patience time.Duration) (_ remote.Conn, err error) {
	c := &client{secret: secret(target.Repository), search: target.Search}
	c.lazyConn = lazyConn{open: c.open, idleTimeout: patience}
	if c.peers, err = parsePeers(target.Peers); err != nil {
		return nil, err
	}
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return nil, err
	}
	s, err := newStack(&c.parts, key, &network.NullResourceManager{}, nil)
	if err == nil {
		c.host, err = newHost(&c.parts, s, basichost.HostOpts{})
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *client) Close() error {
	defer c.parts.close()
	return c.lazyConn.Close()
}

// open returns a stream to the first of the given peers that answers. If none serves the repository
// and searching is allowed, it looks in the DHT.
func (c *client) open(ctx context.Context) (network.Stream, error) {
	named := make(chan peer.AddrInfo, len(c.peers))
	for _, info := range c.peers {
		named <- info
	}
	close(named)
	stream, err := c.openFirst(ctx, named)
	if err != nil && c.search && len(c.host.Network().Peers()) > 0 {
		stream, err = c.lookUp(ctx)
	}
	if err != nil {
		return nil, err
	}
	// The rounds of one exchange must all go to one peer.
	c.peers, c.search = []peer.AddrInfo{c.host.Peerstore().PeerInfo(stream.Conn().RemotePeer())}, false
	return stream, nil
}

// lookUp asks the DHT, through the connected peers, who holds the repository.
func (c *client) lookUp(ctx context.Context) (network.Stream, error) {
	table, err := newDHT(c.host, dht.Mode(dht.ModeClient), dht.DisableAutoRefresh())
	if err != nil {
		return nil, err
	}
	defer table.Close()
	for _, id := range c.host.Network().Peers() {
		_, _ = table.RoutingTable().TryAddPeer(id, true, false) // If one fails, the others may be enough.
	}
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	stream, err := c.openFirst(ctx, table.FindProvidersAsync(ctx, c.secret.dhtKey(), maxProviders))
	if stream == nil {
		notFound := fmt.Errorf("found no peer that serves the repository %s", objects.ID(c.secret).Short())
		return nil, problem.WithCode(errors.Join(notFound, err),
			problem.NotFoundInSwarm)
	}
	return stream, nil
}

// openFirst calls all candidates concurrently, so that unreachable ones delay nothing. It returns
// the first stream that opens, or else the last error. Both are nil if there was no candidate.
func (c *client) openFirst(ctx context.Context, candidates <-chan peer.AddrInfo) (first network.Stream, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var calls sync.WaitGroup
	var mu sync.Mutex
	try := func(info peer.AddrInfo) {
		stream, callErr := openStream(ctx, c.host, info, c.secret)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case first == nil:
			first, err = stream, callErr
			if err == nil {
				cancel()
			}
		case callErr == nil:
			_ = stream.Reset() // Another was quicker.
		}
	}
	for more := true; more; {
		select {
		case info, ok := <-candidates:
			more = ok
			if ok {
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
