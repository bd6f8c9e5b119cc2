package hub

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"fvc/internal/dev/capped"
)

// The figures are those of docs/hub.md. The test calls the limiters directly, and opens no sockets.
func TestDefaultLimits(t *testing.T) {
	limits := DefaultLimits()
	open := func(peerOf func(i int) string) func(*testing.T, int) error {
		return func(_ *testing.T, n int) error {
			connections := newConcurrencyLimiter(limits.Connections, limits.ConnectionsPerPeer)
			for i := range n {
				if !connections.acquire(peerOf(i)) {
					return errors.New("closed")
				}
			}
			return nil
		}
	}
	capped.Edges(t,
		capped.Edge{Name: "connections", Limit: 1024, Refusal: "closed",
			Try: open(func(i int) string { return fmt.Sprint(i) })},
		capped.Edge{Name: "of one peer", Limit: 64, Refusal: "closed", Try: open(func(int) string { return "one" })},
		capped.Edge{Name: "requests", Limit: 1200, Refusal: "too many", Try: func(_ *testing.T, n int) error {
			rates, now := newRateLimiter(limits.RequestsPerMinute), time.Unix(1000, 0)
			for range n {
				if !rates.allow("one", now) {
					return errors.New("too many")
				}
			}
			return nil
		}},
	)
}

func TestTheRatesOfACrowdAreForgotten(t *testing.T) {
	capped.Run(t, func() {
		rates, now := newRateLimiter(1), time.Unix(1000, 0)
		for peer := range 65_537 {
			rates.allow(fmt.Sprint(peer), now)
		}
		if len(rates.busyUntil) != 1 {
			t.Errorf("%d peers are remembered", len(rates.busyUntil))
		}
	})
}

func TestHugeHeadersAreRefused(t *testing.T) {
	capped.Run(t, func() {
		h, _ := newHub(t)
		address := "http://" + start(t, h) + healthPath
		// net/http allows 4 KiB beyond the limit.
		for size, want := range map[int]int{63 << 10: http.StatusOK, 69 << 10: http.StatusRequestHeaderFieldsTooLarge} {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
			require(t, err)
			request.Close, request.Header["Filler"] = true, []string{strings.Repeat("x", size)}
			response, err := http.DefaultClient.Do(request)
			require(t, err)
			require(t, response.Body.Close())
			if response.StatusCode != want {
				t.Errorf("%d bytes gave %s", size, response.Status)
			}
		}
	})
}
