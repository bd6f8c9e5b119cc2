// Package swarm tests real daemons from end to end.
package swarm

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/dev/testrun"
	"fvc/internal/server/swarm/live"
	"fvc/tests/swarm/cluster"
)

var binary string

func TestMain(m *testing.M) {
	testrun.UseMemory()
	dir, err := os.MkdirTemp("", "fvc-swarm")
	if err == nil {
		binary, err = testrun.BuildFvc(dir, false)
	}
	code := 1
	if err == nil {
		code = testrun.Run(m)
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

const (
	overTCP  = "--p2p-listen=/ip4/127.0.0.1/tcp/0"
	overQUIC = "--p2p-listen=/ip4/127.0.0.1/udp/0/quic-v1"
	// gossipOnly puts off the periodic repair, which would hide a failure of gossip.
	gossipOnly = "--reconcile=1h"
	hurried    = "--reconcile=200ms"
)

// world is a cluster whose failures end the test.
type world struct {
	*testing.T
	cluster *cluster.Cluster
}

func newWorld(t *testing.T) world {
	testrun.NoteSources(t)
	t.Parallel()
	w := world{t, &cluster.Cluster{Binary: binary, Dir: t.TempDir()}}
	t.Cleanup(func() {
		w.cluster.Close()
		for _, d := range w.cluster.Daemons {
			if t.Failed() {
				t.Logf("%s logged:\n%s", d.Replica, d.Log())
			}
		}
	})
	return w
}

func (w world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

// needNamespaces skips a test that could not make its own, and fails it under CI.
func (w world) needNamespaces(err error) {
	w.Helper()
	if err != nil && os.Getenv("CI") == "" {
		w.Skip(err)
	}
	w.must(err)
}

func (w world) fvc(args ...string) string {
	w.Helper()
	out, err := w.cluster.Run(args...)
	w.must(err)
	return out
}

func (w world) expectFailure(want string, args ...string) {
	w.Helper()
	if _, err := w.cluster.Run(args...); err == nil || !strings.Contains(err.Error(), want) {
		w.Errorf("fvc %q gave %v, want %q", args, err, want)
	}
}

// found makes a repository with one commit and the clones that are named after
// it, and returns its id.
func (w world) found(replica string, clones ...string) string {
	w.Helper()
	id := w.fvc("init", replica)
	w.commit(replica, "first.txt")
	for _, clone := range clones {
		w.fvc("clone", replica, clone)
	}
	return id
}

func (w world) commit(replica, name string, flags ...string) string {
	w.Helper()
	id, err := w.cluster.Commit(replica, name, name+"\n", flags...)
	w.must(err)
	return id
}

func (w world) start(replica string, flags ...string) *cluster.Daemon {
	w.Helper()
	d, err := w.cluster.Start(nil, replica, flags...)
	w.must(err)
	return d
}

func via(d *cluster.Daemon) string { return "--peer=" + d.Addresses[0] }

func (w world) hasFile(replica, name string) bool {
	_, err := os.Stat(filepath.Join(w.cluster.Dir, replica, name))
	return err == nil
}

// awaitOutput runs a command until its output holds want.
func (w world) awaitOutput(want string, args ...string) {
	w.Helper()
	w.must(cluster.Await(func() error {
		out, err := w.cluster.Run(args...)
		if err == nil && !strings.Contains(out, want) {
			err = fmt.Errorf("fvc %q does not say %q:\n%s", args, want, out)
		}
		return err
	}))
}

func (w world) awaitCommit(id string, replicas ...string) {
	w.Helper()
	for _, replica := range replicas {
		w.awaitOutput(id, "-C", replica, "log", "--json")
	}
}

// awaitPeer returns once a replica lists a peer that matches.
func (w world) awaitPeer(replica, what string, match func(live.Peer) bool) {
	w.Helper()
	w.must(cluster.Await(func() error {
		var peers []live.Peer
		out := w.fvc("-C", replica, "peers", "--json")
		w.must(json.Unmarshal([]byte(out), &peers))
		if !slices.ContainsFunc(peers, match) {
			return fmt.Errorf("%s lists no peer that is %s:\n%s", replica, what, out)
		}
		return nil
	}))
}

func (w world) awaitContact(replica string, state live.State, found string) {
	w.Helper()
	w.awaitPeer(replica, fmt.Sprint(state, " and ", found), func(p live.Peer) bool {
		return p.Swarm != nil && p.Swarm.State == state && p.Swarm.Found == found
	})
}

// awaitMetric returns once a daemon's metric has reached least.
func (w world) awaitMetric(d *cluster.Daemon, name string, least float64) {
	w.Helper()
	w.must(cluster.Await(func() error {
		sample, err := d.Sample()
		if err == nil && sample[name] < least {
			err = fmt.Errorf("%s of %s is %g, not %g", name, d.Replica, sample[name], least)
		}
		return err
	}))
}
