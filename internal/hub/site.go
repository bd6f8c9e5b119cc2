package hub

import (
	"net/http"
	"time"
)

// Limiter returns a test that each peer's requests pass so many times a minute.
// As many may come in a burst. It is for the site, which knows what is costly.
func (h *Hub) Limiter(perMinute int) func(*http.Request) bool {
	rates := newRateLimiter(perMinute)
	return func(r *http.Request) bool { return rates.allow(PeerOf(r, h.BehindProxy), time.Now()) }
}
