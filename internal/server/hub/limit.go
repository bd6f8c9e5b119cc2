package hub

import (
	"maps"
	"net"
	"net/netip"
	"sync"
	"time"
)

// peerName identifies a peer, for limits, by the part of its address that one party controls: a
// whole IPv4 address, or an IPv6 /64.
func peerName(address string) string {
	ip, err := netip.ParseAddr(address)
	if withPort, portErr := netip.ParseAddrPort(address); portErr == nil {
		ip, err = withPort.Addr(), nil
	}
	ip = ip.Unmap()
	switch {
	case err != nil:
		return "unknown"
	case ip.Is4():
		return ip.String()
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}

// concurrencyLimiter bounds how many connections or requests are open at once, in total and for
// each peer.
type concurrencyLimiter struct {
	mu                sync.Mutex
	limit, perPeer, n int
	byPeer            map[string]int
}

func newConcurrencyLimiter(limit, perPeer int) *concurrencyLimiter {
	return &concurrencyLimiter{limit: limit, perPeer: perPeer, byPeer: map[string]int{}}
}

// acquire counts one more for peer, or returns false if that would pass a limit. After true, the
// caller must call release.
func (t *concurrencyLimiter) acquire(peer string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.n >= t.limit || t.byPeer[peer] >= t.perPeer {
		return false
	}
	t.n++
	t.byPeer[peer]++
	return true
}

func (t *concurrencyLimiter) release(peer string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.n--
	t.byPeer[peer]--
	if t.byPeer[peer] == 0 {
		delete(t.byPeer, peer)
	}
}

// limitListener returns a listener that immediately closes each connection that is over a limit.
func limitListener(l net.Listener, limit, perPeer int) net.Listener {
	return &limitedListener{l, newConcurrencyLimiter(limit, perPeer)}
}

// limitedListener is the listener that limitListener returns.
type limitedListener struct {
	net.Listener
	open *concurrencyLimiter
}

func (l *limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if peer := peerName(conn.RemoteAddr().String()); l.open.acquire(peer) {
			return &countedConn{conn, sync.OnceFunc(func() { l.open.release(peer) })}, nil
		}
		_ = conn.Close() // Nothing was written to it.
	}
}

// countedConn is a connection that counts against the limits until it is closed.
type countedConn struct {
	net.Conn
	release func()
}

func (c *countedConn) Close() error {
	c.release()
	return c.Conn.Close()
}

// CloseWrite half-closes the connection. net/http uses it so that an error response reaches the
// client before the connection is reset.
func (c *countedConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// maxRatedPeers bounds the rate limiter's memory. At this many peers, it forgets them all.
const maxRatedPeers = 1 << 16

// rateLimiter limits each peer's requests per minute, and allows a minute's worth in a burst. Each
// request moves the peer's time in busyUntil forward by one interval. A request is refused if that
// would put the time more than a minute ahead of now.
type rateLimiter struct {
	mu        sync.Mutex
	interval  time.Duration
	busyUntil map[string]time.Time
	swept     time.Time // when expired entries were last removed
}

func newRateLimiter(perMinute int) *rateLimiter {
	return &rateLimiter{interval: time.Minute / time.Duration(perMinute), busyUntil: map[string]time.Time{}}
}

func (l *rateLimiter) allow(peer string, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.busyUntil) >= maxRatedPeers {
		clear(l.busyUntil)
	} else if now.Sub(l.swept) > time.Minute {
		l.swept = now
		maps.DeleteFunc(l.busyUntil, func(_ string, until time.Time) bool { return until.Before(now) })
	}
	until := l.busyUntil[peer]
	if until.Before(now) {
		until = now
	}
	until = until.Add(l.interval)
	if until.Sub(now) > time.Minute {
		return false
	}
	l.busyUntil[peer] = until
	return true
}
