package hub

import (
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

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
	start, peer := time.Now(), h.peerOf(r)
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
	body := &pacedBody{r: r.Body, w: w, control: http.NewResponseController(w), patience: h.Limits.Patience}
	err := h.Node.Serve(body, body, peer)
	level, facts := slog.LevelInfo, []any{"peer", peer, "received", body.received, "sent", body.sent, "took", time.Since(start)}
	if err != nil {
		level, facts = slog.LevelWarn, append(facts, "error", err)
	}
	h.Log.Log(r.Context(), level, "sync", facts...)
}

// peerOf names who sent a request. Of X-Forwarded-For only the last entry is
// the proxy's own word.
func (h *Hub) peerOf(r *http.Request) string {
	if forwarded := r.Header.Values("X-Forwarded-For"); h.BehindProxy && len(forwarded) > 0 {
		list := forwarded[len(forwarded)-1]
		return peerName(strings.TrimSpace(list[strings.LastIndex(list, ",")+1:]))
	}
	return peerName(r.RemoteAddr)
}

// paceStep is how much must move within the time of patience. It lets a slow
// line take as long as it needs, and cuts off a peer that only drips.
const paceStep = 16 << 10

// pacedBody is a request's body and its reply, with deadlines that move on.
type pacedBody struct {
	r              io.Reader
	w              io.Writer
	control        *http.ResponseController
	patience       time.Duration
	received, sent int64
	readUpTo       int64 // what the present read deadline is for
	ended          bool
}

// Deadlines cannot be set on a connection that has closed, and then the read or
// write says so.

func (b *pacedBody) Read(p []byte) (int, error) {
	if b.received >= b.readUpTo {
		b.readUpTo = b.received + paceStep
		_ = b.control.SetReadDeadline(time.Now().Add(b.patience))
	}
	n, err := b.r.Read(p)
	b.received, b.ended = b.received+int64(n), err == io.EOF
	return n, err
}

func (b *pacedBody) Write(p []byte) (written int, err error) {
	if b.sent == 0 && !b.ended {
		// The server waits for the end of the body before it replies, which
		// must not hold up a refusal.
		_ = b.control.SetReadDeadline(time.Now().Add(b.patience / 8))
	}
	for written < len(p) && err == nil {
		_ = b.control.SetWriteDeadline(time.Now().Add(b.patience))
		var n int
		n, err = b.w.Write(p[written:min(len(p), written+4*paceStep)])
		written += n
	}
	b.sent += int64(written)
	return written, err
}
