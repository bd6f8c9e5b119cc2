package hub

import (
	"net/http"
	"time"
)

// Limiter returns a function that reports whether a request is within its peer's rate limit:
// perMinute requests a minute, which may all come at once. The site uses it for the pages that it
// knows to be expensive.
func (h *Hub) Limiter(perMinute int) func(*http.Request) bool {
	rates := newRateLimiter(perMinute)
	return func(r *http.Request) bool { return rates.allow(PeerOf(r, h.BehindProxy), time.Now()) }
}
