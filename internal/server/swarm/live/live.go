// Package live lets other processes, such as `fvc peers`, read the status of a running swarm
// daemon. The daemon writes it to a small file, and holds a lock that shows that it is alive. The
// package does not import libp2p.
package live

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
)

const (
	statusFile = "cache/swarm-status"
	// lockFile is outside the cache folder, because that may be deleted while a daemon runs.
	lockFile = "swarm.lock"
)

// Status is what a running daemon publishes about itself and its peers.
type Status struct {
	Node      objects.Key `json:"node"`
	Addresses []string    `json:"addresses"`
	// Reachability is "public", "private" (behind NAT) or "unknown".
	Reachability string     `json:"reachability"`
	Relay        bool       `json:"relay"` // it serves as a relay for others
	Contacts     []Contact  `json:"contacts"`
	HardForks    []HardFork `json:"hard_forks"`
}

// State is the state of the daemon's connection to a peer.
type State string

// The states.
const (
	Connected State = "connected"
	Idle      State = "idle"     // known, and called now and then
	Retrying  State = "retrying" // the last exchange failed
	Foreign   State = "foreign"  // it serves another repository
)

// Contact is a peer as the daemon sees it.
type Contact struct {
	Node objects.Key `json:"node"`
	// Name is the address that identifies the peer to package remote: "/p2p/" and its id.
	Name    string `json:"name"`
	Address string `json:"address,omitempty"`
	State   State  `json:"state"`
	// Found says how the peer became known: "named", "remembered", "dht", "lan" or "gossip".
	Found   string `json:"found"`
	Synced  int64  `json:"synced,omitempty"` // the last success, in Unix seconds
	Problem string `json:"problem,omitempty"`
}

// HardFork describes a hard fork that keeps this node from syncing with some of its peers.
type HardFork struct {
	Problem string `json:"problem"`
	Hint    string `json:"hint"`
}

// Connections returns how many of the contacts are connected.
func (s *Status) Connections() (n int) {
	for _, c := range s.Contacts {
		if c.State == Connected {
			n++
		}
	}
	return n
}

// Read returns the status of r's daemon, or nil if none is running. A status file left by a killed
// daemon is ignored, because nothing holds the lock any more.
func Read(r *repo.Repo) *Status {
	data, err := os.ReadFile(r.Path(statusFile))
	if err != nil {
		return nil
	}
	lock := flock.New(r.Path(lockFile), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	status := &Status{}
	if free, err := lock.TryRLock(); free || err != nil || json.Unmarshal(data, status) != nil {
		return nil
	}
	return status
}

// Publisher writes a daemon's status. It holds the lock that allows only one daemon for each
// replica.
type Publisher struct {
	repo    *repo.Repo
	lock    *flock.Flock
	written []byte
}

// Claim takes the daemon's lock on r. It fails if another daemon has it, since the two would share
// one identity on the network.
func Claim(r *repo.Repo) (*Publisher, error) {
	// Retry for a second, because Read holds the lock briefly.
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	lock := flock.New(r.Path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return nil, problem.WithCode(errors.New("this replica is in the swarm already"),
			problem.AlreadyInSwarm)
	} else if err != nil {
		return nil, problem.WithHint(err, "check that you may write to the repository's folder")
	}
	_ = os.Remove(r.Path(statusFile)) // A stale one is soon replaced anyway.
	return &Publisher{repo: r, lock: lock}, nil
}

// Publish writes the status, unless the file has it already.
func (p *Publisher) Publish(status *Status) error {
	data, err := json.Marshal(status)
	if err != nil {
		return err
	}
	name := p.repo.Path(statusFile)
	if _, err := os.Stat(name); err == nil && slices.Equal(data, p.written) {
		return nil
	}
	if err := disk.MkdirAll(p.repo.FS(), filepath.Dir(name), 0o777); err != nil {
		return err
	}
	err = disk.ReplaceCache(p.repo.FS(), name, data)
	if err == nil {
		p.written = data
	}
	return err
}

// Close removes the status and releases the lock, so that another daemon can start.
func (p *Publisher) Close() error {
	_ = os.Remove(p.repo.Path(statusFile)) // Without the lock, it is ignored.
	return p.lock.Close()
}
