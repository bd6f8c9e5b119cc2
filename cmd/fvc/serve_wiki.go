package main

import (
	"net"
	"net/url"

	"github.com/urfave/cli/v2"

	"fvc/internal/repo"
	"fvc/internal/server/hub"
	"fvc/internal/server/wiki"
	"fvc/objects"
)

func wikiFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{
			Name: "host", Usage: "show the wiki under this `NAME` too, beside localhost and numeric addresses",
		},
		&cli.IntFlag{
			Name: "write-rate", Value: wiki.DefaultWritesPerMinute,
			Usage: "allow each visitor `N` saves and votes a minute",
		},
	}
}

// mountWiki makes the wiki the site of a hub. It returns the path of the
// operator's link, or "" if there is no key to lend or nothing to use it for.
func (c *call) mountWiki(h *hub.Hub, r *repo.Repo) (w *wiki.Wiki, link string, err error) {
	s, err := r.Snapshot()
	if err != nil {
		return nil, "", err
	}
	config := wiki.Config{
		OperatorOnly: s.Genesis().Mode == objects.ModePrivate,
		Repo:         r, Log: h.Log, Prefix: h.Prefix, Hosts: c.StringSlice("host"), ReadOnly: c.Bool("read-only"),
		Limiter: h.Limiter, WritesPerMinute: c.Int("write-rate"), BehindProxy: h.BehindProxy, KeepTree: c.Bool("p2p"),
	}
	if host, _, err := net.SplitHostPort(c.String("listen")); err == nil && host != "" {
		config.Hosts = append(config.Hosts, host)
	}
	if h.TLS != nil && h.TLS.Certificates[0].Leaf != nil {
		config.Hosts = append(config.Hosts, h.TLS.Certificates[0].Leaf.DNSNames...)
	}
	// Lend the operator's key only if there is one already: serving must not create a key.
	if (!config.ReadOnly || config.OperatorOnly) && !c.viewer().IsZero() {
		config.Operator, err = c.lockedAuthor()
		if err == nil && c.IsSet("init") && !config.ReadOnly {
			err = wiki.Seed(r, config.Operator)
		}
		if err != nil {
			return nil, "", err
		}
	}
	if w, err = wiki.New(config); err != nil {
		return nil, "", err
	}
	h.Site = w
	if config.Operator.Signer != nil {
		link = w.OperatorLink()
	}
	return w, link, nil
}

// offerOperatorLink prints a link that can be opened on this machine.
func (c *call) offerOperatorLink(h *hub.Hub, address, link string) {
	u, err := url.Parse(address)
	if err != nil || link == "" {
		return
	}
	if net.ParseIP(u.Hostname()).IsUnspecified() {
		u.Host = net.JoinHostPort("localhost", u.Port())
	}
	if c.String("log") == "json" {
		h.Log.Info("operator", "link", u.String()+link)
		return
	}
	c.notef("To edit and vote with your own key, open this link. It works once, so keep it to yourself:")
	c.notef("  %s%s", u, link)
}
