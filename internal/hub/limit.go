package hub

import (
	"maps"
	"net"
	"net/netip"
	"sync"
	"time"
)

// peerName returns the part of a network address that one party controls: an
// IPv4 address, or an IPv6 /64.
func peerName(address string) string {
	ip, err := netip.ParseAddr(address)
	if withPort, portErr := netip.ParseAddrPort(address); portErr == nil {
		ip, err = withPort.Addr(), nil
	}
	switch ip = ip.Unmap(); {
	case err != nil:
		return "unknown"
	case ip.Is4():
		return ip.String()
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}

// tally counts what each peer has open.
type tally struct {
	mu                sync.Mutex
	limit, perPeer, n int
	byPeer            map[string]int
}

func newTally(limit, perPeer int) *tally {
	return &tally{limit: limit, perPeer: perPeer, byPeer: map[string]int{}}
}

func (t *tally) enter(peer string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.n >= t.limit || t.byPeer[peer] >= t.perPeer {
		return false
	}
	t.n++
	t.byPeer[peer]++
	return true
}

func (t *tally) leave(peer string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.n--
	if t.byPeer[peer]--; t.byPeer[peer] == 0 {
		delete(t.byPeer, peer)
	}
}

// limitListener closes at once each connection that is over a limit.
func limitListener(l net.Listener, limit, perPeer int) net.Listener {
	return &limitedListener{l, newTally(limit, perPeer)}
}

type limitedListener struct {
	net.Listener
	open *tally
}

func (l *limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if peer := peerName(conn.RemoteAddr().String()); l.open.enter(peer) {
			return &countedConn{conn, sync.OnceFunc(func() { l.open.leave(peer) })}, nil
		}
		_ = conn.Close() // Nothing was written to it.
	}
}

type countedConn struct {
	net.Conn
	leave func()
}

func (c *countedConn) Close() error {
	c.leave()
	return c.Conn.Close()
}

// CloseWrite lets net/http deliver a refusal before it drops the connection.
func (c *countedConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// maxRatedPeers bounds the limiter's memory. Past it, all start afresh.
const maxRatedPeers = 1 << 16

// rateLimiter lets each peer run up to a minute ahead of its allowance.
type rateLimiter struct {
	mu        sync.Mutex
	interval  time.Duration
	paidUntil map[string]time.Time
	swept     time.Time
}

func newRateLimiter(perMinute int) *rateLimiter {
	return &rateLimiter{interval: time.Minute / time.Duration(perMinute), paidUntil: map[string]time.Time{}}
}

func (l *rateLimiter) allow(peer string, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.paidUntil) >= maxRatedPeers {
		clear(l.paidUntil)
	} else if now.Sub(l.swept) > time.Minute {
		l.swept = now
		maps.DeleteFunc(l.paidUntil, func(_ string, until time.Time) bool { return until.Before(now) })
	}
	until := l.paidUntil[peer]
	if until.Before(now) {
		until = now
	}
	if until = until.Add(l.interval); until.Sub(now) > time.Minute {
		return false
	}
	l.paidUntil[peer] = until
	return true
}
