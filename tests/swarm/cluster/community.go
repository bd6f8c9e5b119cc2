package cluster

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"fvc/remote"
)

// Community is a swarm on one repository, with half of its daemons on each
// side of a network.
type Community struct {
	*Cluster
	Network Network
	Flags   []string // for every daemon
	Random  *rand.Rand

	commits []string
}

const (
	seedReplica = "seed"
	sharedFile  = "shared.txt"
)

// Grow adds daemons until there are so many, and waits until all have found
// their neighbours. Each is told of one peer, an earlier daemon chosen at random.
func (c *Community) Grow(size int) error {
	if len(c.Daemons) == 0 {
		if _, err := c.Run("init", seedReplica); err != nil {
			return err
		}
		if _, err := c.Write(seedReplica, sharedFile, "as it began\n"); err != nil {
			return err
		}
	}
	for i := len(c.Daemons); i < size; i++ {
		replica, host := fmt.Sprintf("node%02d", i), []*Host{c.Network.West, c.Network.East}[i%2]
		if _, err := c.Run("clone", seedReplica, replica); err != nil {
			return err
		}
		flags := append([]string{
			"--p2p-listen", fmt.Sprintf("/ip4/%s/tcp/%d", host.IP, 4000+i),
			"--p2p-listen", fmt.Sprintf("/ip4/%s/udp/%d/quic-v1", host.IP, 4000+i),
		}, c.Flags...)
		if i > 0 {
			flags = append(flags, "--peer", c.Daemons[c.Random.IntN(i)].Addresses[0])
		}
		if _, err := c.Start(host, replica, flags...); err != nil {
			return err
		}
	}
	const wanted = 8
	for _, d := range c.Daemons {
		if err := d.AwaitNeighbours(min(size-1, wanted)); err != nil {
			return err
		}
	}
	return nil
}

// Write is Commit, and notes the commit for Upheaval to check.
func (c *Community) Write(replica, name, content string) (id string, err error) {
	id, err = c.Commit(replica, name, content)
	if err == nil {
		c.commits = append(c.commits, id)
	}
	return id, err
}

// Outcome is how a community came through an upheaval.
type Outcome struct {
	Killed, Commits int
	Split, Healing  time.Duration // Healing lasts until all agree on the order
}

// Upheaval kills a third of the daemons and splits the network, for at least the
// given time. Both halves commit, to one line among others, and the dead come
// back. Then it heals the network, and fails unless all come to agree.
func (c *Community) Upheaval(split time.Duration) (o Outcome, err error) {
	var dead, living []*Daemon
	for i, d := range c.Daemons {
		if i%3 == 2 {
			dead = append(dead, d)
		} else {
			living = append(living, d)
		}
	}
	// They die while a commit is spreading.
	if _, err := c.Write(living[0].Replica, "last-words.txt", "before the split\n"); err != nil {
		return o, err
	}
	for _, d := range dead {
		d.Kill()
	}
	if err := c.Network.Split(); err != nil {
		return o, err
	}
	start, before := time.Now(), len(c.commits)
	if err := c.writeApart(living, dead); err != nil {
		return o, err
	}
	time.Sleep(split - time.Since(start))
	if west, east := c.order(c.Daemons[0]), c.order(c.Daemons[1]); west == east {
		return o, errors.New("the halves agree, so the network was not split")
	}
	if err := c.Network.Heal(); err != nil {
		return o, err
	}
	healed := time.Now()
	if err := Await(c.checkOrder); err != nil {
		return o, err
	}
	return Outcome{len(dead), len(c.commits) - before, healed.Sub(start), time.Since(healed)}, c.checkAftermath()
}

// writeApart has the first two daemons, one on each side, change the same line.
// Then everyone commits, the dead before they start again.
func (c *Community) writeApart(living, dead []*Daemon) error {
	for _, d := range c.Daemons[:2] {
		if _, err := c.Write(d.Replica, sharedFile, "as "+d.Replica+" would have it\n"); err != nil {
			return err
		}
	}
	for _, d := range dead {
		if _, err := c.Write(d.Replica, d.Replica+".txt", "written while down\n"); err != nil {
			return err
		}
		if err := d.Start(); err != nil {
			return err
		}
	}
	for _, d := range living {
		if _, err := c.Write(d.Replica, d.Replica+".txt", "written apart\n"); err != nil {
			return err
		}
	}
	return nil
}

// order returns every operation of a replica, with its state, or else an error's text.
func (c *Community) order(d *Daemon) string {
	out, err := c.Run("-C", d.Replica, "log", "--all", "--json")
	if err != nil {
		return err.Error()
	}
	return out
}

func (c *Community) checkOrder() error {
	first := c.order(c.Daemons[0])
	for _, id := range c.commits {
		if !strings.Contains(first, id) {
			return fmt.Errorf("%s lacks %s", c.Daemons[0].Replica, id)
		}
	}
	for _, d := range c.Daemons[1:] {
		if c.order(d) != first {
			return fmt.Errorf("the order of %s differs", d.Replica)
		}
	}
	return nil
}

// checkAftermath fails if two working trees differ, or anyone is accused.
func (c *Community) checkAftermath() error {
	first := ""
	for _, d := range c.Daemons {
		files, err := c.files(d.Replica)
		first = cmp.Or(first, files)
		if err != nil || files != first {
			return errors.Join(fmt.Errorf("%s has the files\n%sand not\n%s", d.Replica, files, first), err)
		}
		if evidence, err := c.Run("-C", d.Replica, "evidence", "--json"); evidence != "[]" {
			return errors.Join(fmt.Errorf("%s holds evidence: %s", d.Replica, evidence), err)
		}
		out, err := c.Run("-C", d.Replica, "peers", "--json")
		var peers []remote.Peer
		if err = errors.Join(err, json.Unmarshal([]byte(out), &peers)); err != nil {
			return err
		}
		for _, p := range peers {
			if p.Standing == remote.Exposed {
				return fmt.Errorf("%s holds %s exposed", d.Replica, p.Node.Short())
			}
		}
	}
	return nil
}

// files brings a working tree up to date, and lists its files with their hashes.
func (c *Community) files(replica string) (string, error) {
	if _, err := c.Run("-C", replica, "checkout"); err != nil {
		return "", err
	}
	var list strings.Builder
	names, err := filepath.Glob(filepath.Join(c.Dir, replica, "*.txt"))
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&list, "%x %s\n", sha256.Sum256(data), filepath.Base(name))
	}
	return list.String(), err
}
