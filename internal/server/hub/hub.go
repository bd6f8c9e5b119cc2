// Package hub is the HTTP server for one repository. It serves the sync protocol under /fvc/, and
// passes all other requests to a web site, such as the wiki.
package hub

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"fvc/remote"
)

// healthPath answers 200 while the repository can be read.
const healthPath = "/fvc/health"

// Limits keep one peer from using up the server at the expense of the others.
type Limits struct {
	Connections        int           // open at once
	ConnectionsPerPeer int           // from one address
	RequestsPerMinute  int           // sync requests from one peer; as many may come in a burst
	Patience           time.Duration // how long a peer may neither send nor receive a byte
}

// DefaultLimits returns limits that are well above what a team behind one IP address needs.
func DefaultLimits() Limits {
	return Limits{Connections: 1024, ConnectionsPerPeer: 64, RequestsPerMinute: 1200, Patience: time.Minute}
}

// Hub is the configuration of a server.
type Hub struct {
	Node *remote.Node
	// Site gets every request outside /fvc/, with Prefix taken off its path.
	Site http.Handler
	// Prefix is a path in front of every route, for a reverse proxy that does not strip it.
	Prefix string
	// BehindProxy takes each peer's address from X-Forwarded-For.
	BehindProxy bool
	TLS         *tls.Config
	Limits      Limits
	Log         *slog.Logger
}

// handler returns the hub's routes.
func (h *Hub) handler() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("POST "+remote.HTTPPath, newSyncHandler(h))
	routes.HandleFunc("GET "+healthPath, h.health)
	routes.Handle("/fvc/", http.NotFoundHandler())
	if h.Site != nil {
		routes.Handle("/", h.Site)
	}
	prefix := strings.Trim(h.Prefix, "/")
	if prefix == "" {
		return routes
	}
	prefix = "/" + prefix
	stripped := http.StripPrefix(prefix, routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == prefix:
			http.Redirect(w, r, prefix+"/", http.StatusTemporaryRedirect)
		case strings.HasPrefix(r.URL.Path, prefix+"/"):
			stripped.ServeHTTP(w, r)
		default:
			http.NotFound(w, r)
		}
	})
}

func (h *Hub) health(w http.ResponseWriter, _ *http.Request) {
	view, err := h.Node.Replica.View()
	if err == nil {
		err = view.Close()
	}
	if err != nil {
		h.Log.Error("unhealthy", "error", err)
		http.Error(w, "the repository cannot be read", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, "ok\n") // The caller may have left.
}

// shutdownGrace is how long running transfers get to finish at shutdown. A client can resume one
// that is cut off.
const shutdownGrace = 10 * time.Second

// Serve answers on listener until ctx ends, and then lets requests finish.
func (h *Hub) Serve(ctx context.Context, listener net.Listener) error {
	perPeer := h.Limits.ConnectionsPerPeer
	if h.BehindProxy {
		perPeer = h.Limits.Connections // All come from the proxy.
	}
	listener = limitListener(listener, h.Limits.Connections, perPeer)
	if h.TLS != nil {
		listener = tls.NewListener(listener, h.TLS)
	}
	server := &http.Server{
		Handler:           h.handler(),
		ReadHeaderTimeout: min(h.Limits.Patience, 10*time.Second),
		// The sync handler extends these two deadlines as long as data is flowing.
		ReadTimeout: h.Limits.Patience, WriteTimeout: h.Limits.Patience,
		IdleTimeout:    h.Limits.Patience,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       slog.NewLogLogger(h.Log.Handler(), slog.LevelWarn),
	}
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(listener) }()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
	}
	h.Log.Info("stopping")
	grace, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
