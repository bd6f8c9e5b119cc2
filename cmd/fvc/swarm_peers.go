package main

import (
	"fmt"
	"time"

	"fvc/internal/lib/usertext"
	"fvc/internal/server/swarm/live"
)

// printSwarm says how the daemon is doing, if one runs.
func (c *call) printSwarm(s *live.Status) {
	if s == nil {
		return
	}
	reach := map[string]string{"public": ", and reachable from outside", "private": ", and behind NAT"}[s.Reachability]
	c.printf("In the swarm as %s%s: connected to %s%s.",
		c.paint(bold, s.Node.Short()), choose(s.Relay, " (a relay)", ""), count(s.Connections(), "peer"), reach)
	for _, address := range s.Addresses {
		c.printf("  %s", usertext.Line(address))
	}
	for _, fork := range s.HardForks {
		c.printf("%s %s\n  %s", c.paint(red, "!"), usertext.Line(fork.Problem), usertext.Line(fork.Hint))
	}
	if len(s.Contacts) > 0 {
		c.printf("")
	}
}

// describeContact returns a line such as "connected, found on the LAN, synced 4s ago".
func describeContact(contact *live.Contact) string {
	line := choose(contact.State == live.Foreign, "serves another repository", string(contact.State)) +
		map[string]string{
			"named": ", named by you", "remembered": ", remembered", "dht": ", found in the DHT",
			"lan": ", found on the LAN", "gossip": ", found by gossip",
		}[contact.Found]
	if contact.Synced != 0 {
		line += fmt.Sprintf(", synced %s ago", max(0, time.Since(time.Unix(contact.Synced, 0))).Truncate(time.Second))
	}
	if contact.Problem != "" {
		line += ": " + contact.Problem
	}
	return usertext.Line(line)
}
