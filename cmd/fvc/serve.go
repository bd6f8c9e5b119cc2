package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/server/hub"
	"fvc/internal/transfer"
	"fvc/remote"
)

func init() {
	limits := hub.DefaultLimits()
	commands = append(commands, &cli.Command{
		Name: "serve", Category: groupShare, Usage: "serve this repository over HTTP, as a wiki and for sync",
		Description: examples(
			"Anyone who can reach the port can read everything. What they push is held to the ledger's rules.",
			"fvc serve", "fvc serve --init wiki", "fvc serve --listen :443 --tls-cert hub.pem --tls-key hub.key",
			"fvc serve --p2p --peer MULTIADDR"),
		Flags: append([]cli.Flag{
			&cli.StringFlag{Name: "listen", Value: "127.0.0.1:8330", Usage: "listen on `HOST:PORT`"},
			&cli.StringFlag{Name: "init", Usage: "serve `DIR`, and first found a repository there if it has none"},
			&cli.StringFlag{Name: "tls-cert", Usage: "serve HTTPS with the certificate in `FILE`"},
			&cli.StringFlag{Name: "tls-key", Usage: "the certificate's private key, in `FILE`"},
			&cli.StringFlag{Name: "prefix", Usage: "put this `PATH` in front of every route"},
			switchFlag("behind-proxy", "take each peer's address from X-Forwarded-For"),
			switchFlag("read-only", "take no operations"),
			&cli.IntFlag{Name: "max-push", Value: 4096, Usage: "refuse a push of over `MIB` mebibytes"},
			&cli.IntFlag{
				Name: "max-connections", Value: limits.Connections, Usage: "keep at most `N` connections open",
			},
			&cli.IntFlag{
				Name: "max-peer-connections", Value: limits.ConnectionsPerPeer, Usage: "and at most `N` from one peer",
			},
			&cli.IntFlag{
				Name: "rate", Value: limits.RequestsPerMinute, Usage: "allow each peer `N` sync requests a minute",
			},
			timeoutFlag(),
			&cli.StringFlag{Name: "log", Value: "text", Usage: "log to stderr in this `FORMAT`: text or json"},
			switchFlag("stdio", "answer one peer on stdin and stdout, as ssh does"),
		}, slices.Concat(wikiFlags(), swarmFlags(), genesisFlags())...),
		Action: action(0, 0, runServe),
	})
}

func runServe(c *call) error {
	h, err := c.configureHub()
	if err != nil {
		return err
	}
	if _, err := c.swarmConfig(); err != nil {
		return err
	}
	if c.Bool("stdio") {
		return c.serveStdio()
	}
	listener, err := net.Listen("tcp", c.String("listen"))
	if err != nil {
		return problem.WithHint(err, "choose another address with --listen HOST:PORT")
	}
	defer listener.Close()
	r, err := c.servedRepo()
	if err != nil {
		return err
	}
	s, err := r.Snapshot()
	if err != nil {
		return err
	}
	h.Node = c.servingNode(r)
	site, operatorLink, err := c.mountWiki(h, r)
	if err != nil {
		return err
	}
	defer site.Close()
	ctx, stop := interruptible()
	defer stop()
	stopEndorser, err := c.startEndorser(ctx, r, h.Log)
	if err != nil {
		return err
	}
	defer stopEndorser()
	url := choose(h.TLS == nil, "http://", "https://") + listener.Addr().String() +
		strings.TrimSuffix(path.Join("/", h.Prefix), "/")
	at := &served{ID: s.ID(), URL: url}
	ready := func() {
		h.Log.Info("serving", "url", url, "repository", at.ID.Short(), "path", r.Root())
		c.offerOperatorLink(h, url, operatorLink)
	}
	if c.Bool("p2p") {
		return c.serveWithSwarm(ctx, h, listener, r, at, ready)
	}
	if err := c.printServed(at); err != nil {
		return err
	}
	ready()
	return h.Serve(ctx, listener)
}

func (c *call) configureHub() (*hub.Hub, error) {
	for _, name := range []string{"max-push", "max-connections", "max-peer-connections", "rate", "write-rate"} {
		if n := c.Int(name); n < 1 || n > 1<<30 {
			return nil, c.usage("--%s must be from 1 to %d", name, 1<<30)
		}
	}
	h := &hub.Hub{Prefix: c.String("prefix"), BehindProxy: c.Bool("behind-proxy"), Limits: hub.Limits{
		Connections: c.Int("max-connections"), ConnectionsPerPeer: c.Int("max-peer-connections"),
		RequestsPerMinute: c.Int("rate"), Patience: c.Duration("timeout"),
	}}
	if h.Limits.Patience <= 0 {
		return nil, c.usage("--timeout must be above zero")
	}
	switch c.String("log") {
	case "text":
		h.Log = slog.New(slog.NewTextHandler(c.stderr, nil))
	case "json":
		h.Log = slog.New(slog.NewJSONHandler(c.stderr, nil))
	default:
		return nil, c.usage("--log is text or json")
	}
	if c.IsSet("tls-cert") != c.IsSet("tls-key") {
		return nil, c.usage("--tls-cert and --tls-key go together")
	}
	if c.IsSet("tls-cert") {
		certificate, err := tls.LoadX509KeyPair(c.String("tls-cert"), c.String("tls-key"))
		if err != nil {
			return nil, problem.WithHint(err, "give a certificate and its private key, as PEM files")
		}
		h.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	return h, nil
}

func (c *call) servedRepo() (r *repo.Repo, err error) {
	if !c.IsSet("init") {
		return c.repo()
	}
	dir := c.String("init")
	c.repository, err = repo.Open(dir, c.options)
	if !errors.Is(err, repo.ErrNotRepository) {
		return c.repository, err
	}
	genesis, err := c.genesis()
	if err != nil {
		return nil, err
	}
	c.repository, err = repo.Create(dir, genesis, false, c.options)
	if err == nil {
		c.notef("Founded a repository in %s, with %s.", c.repository.Root(), count(len(genesis.Pioneers), "pioneer"))
		c.adviseFounder(genesis)
	}
	return c.repository, err
}

func (c *call) servingNode(r *repo.Repo) *remote.Node {
	node := transfer.Node(r)
	node.ReadOnly, node.MaxBytes = c.Bool("read-only"), int64(c.Int("max-push"))<<20
	return node
}

func (c *call) serveStdio() error {
	// A mistyped path must not reach whichever repository lies above it.
	r, err := repo.Open(".", c.options)
	if err != nil {
		return err
	}
	client, _, _ := strings.Cut(os.Getenv("SSH_CLIENT"), " ")
	node := c.servingNode(r)
	for err == nil {
		err = node.Serve(os.Stdin, os.Stdout, "ssh "+client)
	}
	if err == io.EOF { //nolint:errorlint // Only a bare EOF is a clean end.
		return nil
	}
	return fmt.Errorf("serving %s: %w", r.Root(), err)
}
