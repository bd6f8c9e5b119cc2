package hub

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"fvc/internal/lib/pace"
	"fvc/remote"
)

// syncHandler serves one round of the sync protocol for each request, within the hub's limits.
type syncHandler struct {
	*Hub
	rates  *rateLimiter
	active *concurrencyLimiter
}

func newSyncHandler(h *Hub) *syncHandler {
	return &syncHandler{
		Hub:    h,
		rates:  newRateLimiter(h.Limits.RequestsPerMinute),
		active: newConcurrencyLimiter(h.Limits.Connections, h.Limits.ConnectionsPerPeer),
	}
}

func (h *syncHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	start, peer := time.Now(), PeerOf(r, h.BehindProxy)
	refuse := func(status int, reason string) {
		h.Log.Warn("refused", "peer", peer, "reason", reason)
		w.Header().Set("Connection", "close") // so that the body is not read
		http.Error(w, reason, status)
	}
	if r.Header.Get("Content-Type") != remote.ContentType {
		refuse(http.StatusUnsupportedMediaType, "this route is for fvc clone, pull and push")
		return
	}
	if !h.rates.allow(peer, start) || !h.active.acquire(peer) {
		w.Header().Set("Retry-After", "5")
		refuse(http.StatusTooManyRequests, "too many requests")
		return
	}
	defer h.active.release(peer)

	w.Header().Set("Content-Type", remote.ContentType)
	w.Header().Set("Cache-Control", "no-store")
	body := &pacedBody{Conn: pace.Conn{
		R: r.Body, W: w, Deadlines: http.NewResponseController(w), Patience: h.Limits.Patience,
	}}
	err := h.Node.Serve(body, body, peer)
	level := slog.LevelInfo
	facts := []any{"peer", peer, "received", body.Received, "sent", body.Sent, "took", time.Since(start)}
	if err != nil {
		level, facts = slog.LevelWarn, append(facts, "error", err)
	}
	h.Log.Log(r.Context(), level, "sync", facts...)
}

// PeerOf identifies the sender of a request by its IPv4 address or IPv6 /64. Behind a proxy it uses
// the last entry of X-Forwarded-For, which the proxy added. The client can forge the earlier ones.
func PeerOf(r *http.Request, behindProxy bool) string {
	if forwarded := r.Header.Values("X-Forwarded-For"); behindProxy && len(forwarded) > 0 {
		list := forwarded[len(forwarded)-1]
		return peerName(strings.TrimSpace(list[strings.LastIndex(list, ",")+1:]))
	}
	return peerName(r.RemoteAddr)
}

// pacedBody reads a request's body and writes its response, and extends the deadlines while the
// peer keeps up.
type pacedBody struct {
	pace.Conn
	ended bool // the request's body has been read to its end
}

func (b *pacedBody) Read(p []byte) (int, error) {
	n, err := b.Conn.Read(p)
	b.ended = errors.Is(err, io.EOF)
	return n, err
}

func (b *pacedBody) Write(p []byte) (int, error) {
	if b.Sent == 0 && !b.ended {
		// net/http reads the rest of the request's body before it sends a response. Shorten the
		// read deadline, so that a slow sender cannot delay an early refusal for long.
		b.AllowRead(b.Patience / 8)
	}
	return b.Conn.Write(p)
}
