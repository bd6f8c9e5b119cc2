package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/sync/errgroup"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/server/hub"
	"fvc/internal/server/swarm"
	"fvc/objects"
)

// swarmFlags returns --p2p first, and then the flags that need it.
func swarmFlags() []cli.Flag {
	return []cli.Flag{
		switchFlag("p2p", "join the swarm too, and sync with it unasked"),
		&cli.StringSliceFlag{
			Name: "p2p-listen",
			Usage: "take the swarm's calls on this `MULTIADDR`, or through RELAY/p2p-circuit " +
				"(default: every interface)",
		},
		&cli.StringSliceFlag{Name: "peer", Usage: "enter the swarm by the node at this `MULTIADDR`"},
		switchFlag("lan", "find peers on the local network, by mDNS"),
		switchFlag("relay", "offer to carry the connections of nodes behind NAT"),
		&cli.DurationFlag{
			Name: "reconcile", Value: swarm.DefaultReconcile,
			Usage: "sync with a random peer about once in this `DURATION`",
		},
		&cli.StringFlag{Name: "metrics", Usage: "serve the swarm's Prometheus metrics at `HOST:PORT`/metrics"},
	}
}

// swarmConfig reads and checks the swarm's flags. Call it before a repository is founded, so that a wrong flag
// leaves nothing behind.
func (c *call) swarmConfig() (swarm.Config, error) {
	config := swarm.Config{
		Listen: c.StringSlice("p2p-listen"), Peers: c.StringSlice("peer"), LAN: c.Bool("lan"), Relay: c.Bool("relay"),
		Reconcile: c.Duration("reconcile"), Patience: c.Duration("timeout"),
	}
	for _, flag := range swarmFlags()[1:] {
		if name := flag.Names()[0]; c.IsSet(name) && !c.Bool("p2p") {
			return config, c.usage("--%s needs --p2p", name)
		}
	}
	const shortest = 100 * time.Millisecond
	switch err := config.Validate(); {
	case err != nil:
		return config, usageError{err}
	case c.Bool("p2p") && c.Bool("stdio"):
		return config, c.usage("--p2p and --stdio do not go together")
	case config.Reconcile < shortest:
		return config, c.usage("--reconcile must be at least %s", shortest)
	}
	return config, nil
}

// serveWithSwarm runs a hub and a swarm daemon, until either fails or ctx ends.
// It calls ready once both are listening.
func (c *call) serveWithSwarm(
	ctx context.Context, h *hub.Hub, listener net.Listener, r *repo.Repo, at *served, ready func(),
) (err error) {
	config, err := c.swarmConfig()
	if err != nil {
		return err
	}
	config.Node, config.Log = h.Node, h.Log
	config.Moved = func(addresses []string) {
		at.Addresses = addresses
		_ = c.printServed(at) // The log has them too.
	}
	var metrics net.Listener
	if c.IsSet("metrics") {
		if metrics, err = net.Listen("tcp", c.String("metrics")); err != nil {
			return problem.WithHint(err, "choose another address with --metrics HOST:PORT")
		}
		defer metrics.Close()
		at.Metrics = "http://" + metrics.Addr().String() + "/metrics"
	}
	swarm.QuietLibraries()
	s, err := swarm.Join(r, config)
	if err != nil {
		return fmt.Errorf("joining the swarm: %w", err)
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	at.Addresses = s.Addresses()
	if err := c.printServed(at); err != nil {
		return err
	}
	ready()
	all, ctx := errgroup.WithContext(ctx)
	all.Go(func() error { return h.Serve(ctx, listener) })
	all.Go(func() error { return s.Run(ctx) })
	if metrics != nil {
		all.Go(func() error { return serveMetrics(ctx, metrics, s.Metrics()) })
	}
	return all.Wait()
}

// serveMetrics has a port of its own, since the hub's may be public.
func serveMetrics(ctx context.Context, listener net.Listener, metrics http.Handler) error {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", metrics)
	server := &http.Server{Handler: routes, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving metrics: %w", err)
	}
	return nil
}

// served says where a server can be reached.
type served struct {
	ID        objects.ID `json:"id"`
	URL       string     `json:"url"`
	Addresses []string   `json:"addresses,omitempty"`
	Metrics   string     `json:"metrics,omitempty"`
}

// printServed prints the server's addresses. The URL comes last, and JSON takes one line, so that a script
// knows when it has read everything.
func (c *call) printServed(at *served) error {
	if c.json() {
		line, err := json.Marshal(at)
		if err != nil {
			return err
		}
		c.printf("%s", line)
		return c.flush()
	}
	for _, address := range at.Addresses {
		c.printf("%s", address)
	}
	c.printf("%s", at.URL)
	return c.flush()
}
