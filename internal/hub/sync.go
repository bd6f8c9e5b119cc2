package hub

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"fvc/internal/pace"
	"fvc/remote"
)

type syncHandler struct {
	*Hub
	rates  *rateLimiter
	active *tally
}

func newSyncHandler(h *Hub) *syncHandler {
	return &syncHandler{h, newRateLimiter(h.Limits.RequestsPerMinute), newTally(h.Limits.Connections, h.Limits.ConnectionsPerPeer)}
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
	if !h.rates.allow(peer, start) || !h.active.enter(peer) {
		w.Header().Set("Retry-After", "5")
		refuse(http.StatusTooManyRequests, "too many requests")
		return
	}
	defer h.active.leave(peer)

	w.Header().Set("Content-Type", remote.ContentType)
	w.Header().Set("Cache-Control", "no-store")
	body := &pacedBody{Conn: pace.Conn{R: r.Body, W: w, Deadlines: http.NewResponseController(w), Patience: h.Limits.Patience}}
	err := h.Node.Serve(body, body, peer)
	level, facts := slog.LevelInfo, []any{"peer", peer, "received", body.Received, "sent", body.Sent, "took", time.Since(start)}
	if err != nil {
		level, facts = slog.LevelWarn, append(facts, "error", err)
	}
	h.Log.Log(r.Context(), level, "sync", facts...)
}

// PeerOf names who sent a request. Of X-Forwarded-For only the last entry is
// the proxy's own word.
func PeerOf(r *http.Request, behindProxy bool) string {
	if forwarded := r.Header.Values("X-Forwarded-For"); behindProxy && len(forwarded) > 0 {
		list := forwarded[len(forwarded)-1]
		return peerName(strings.TrimSpace(list[strings.LastIndex(list, ",")+1:]))
	}
	return peerName(r.RemoteAddr)
}

// pacedBody is a request's body and its reply.
type pacedBody struct {
	pace.Conn
	ended bool
}

func (b *pacedBody) Read(p []byte) (int, error) {
	n, err := b.Conn.Read(p)
	b.ended = errors.Is(err, io.EOF)
	return n, err
}

func (b *pacedBody) Write(p []byte) (int, error) {
	if b.Sent == 0 && !b.ended {
		// The server waits for the end of the body before it replies, which
		// must not hold up a refusal.
		b.AllowRead(b.Patience / 8)
	}
	return b.Conn.Write(p)
}
