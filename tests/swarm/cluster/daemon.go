package cluster

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Daemon is `fvc serve --p2p` on one replica.
type Daemon struct {
	Replica string
	Flags   []string
	// Host is where it runs; nil is this machine's own network.
	Host *Host

	// What it printed when it last started.
	URL       string
	Addresses []string
	Metrics   string

	cluster *Cluster
	process *exec.Cmd
	log     eventLog
}

// Start runs a daemon, and returns once it listens. The flags must say where.
func (c *Cluster) Start(host *Host, replica string, flags ...string) (*Daemon, error) {
	d := &Daemon{Replica: replica, Flags: flags, Host: host, cluster: c}
	c.Daemons = append(c.Daemons, d)
	return d, d.Start()
}

// Start runs a daemon that has been stopped again.
func (d *Daemon) Start() error {
	process := d.cluster.command(append([]string{"-C", d.Replica, "serve", "--p2p", "--json", "--log", "json",
		"--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"}, d.Flags...)...)
	process.Stderr = &d.log
	stdout, err := process.StdoutPipe()
	if err != nil {
		return err
	}
	if err := d.Host.start(process); err != nil {
		return err
	}
	d.process = process
	if err := json.NewDecoder(stdout).Decode(d); err != nil {
		d.Kill()
		return fmt.Errorf("starting %s: %w\n%s", d.Replica, err, d.Log())
	}
	return nil
}

// Kill ends the process without warning.
func (d *Daemon) Kill() { _ = d.end(os.Kill) } // That it was killed is no news.

// Stop ends the process as Ctrl-C does.
func (d *Daemon) Stop() error { return d.end(os.Interrupt) }

func (d *Daemon) end(signal os.Signal) error {
	process := d.process
	d.process = nil
	if process == nil {
		return nil
	}
	if process.Process.Signal(signal) != nil {
		_ = process.Process.Kill() // It has ended, or this is Windows.
	}
	return process.Wait()
}

// Log returns all that the daemon has logged, in every run.
func (d *Daemon) Log() string {
	d.log.mu.Lock()
	defer d.log.mu.Unlock()
	return string(d.log.text)
}

// Held returns when the daemon first had an operation as a head, or as a
// proposal. One that came together with its child never was a head.
func (d *Daemon) Held(id string) (time.Time, error) {
	d.log.mu.Lock()
	defer d.log.mu.Unlock()
	for short, when := range d.log.held {
		if strings.HasPrefix(id, short) {
			return when, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s lacks %s", d.Replica, id)
}

type eventLog struct {
	mu   sync.Mutex
	text []byte
	read int // of text
	held map[string]time.Time
}

func (l *eventLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, p...)
	if l.held == nil {
		l.held = map[string]time.Time{}
	}
	for {
		line, _, whole := bytes.Cut(l.text[l.read:], []byte("\n"))
		if !whole {
			return len(p), nil
		}
		l.read += len(line) + 1
		var event struct {
			Time           time.Time
			Head, Proposal string
		}
		_ = json.Unmarshal(line, &event) // An error message is no event.
		if id := event.Head + event.Proposal; id != "" && l.held[id].IsZero() {
			l.held[id] = event.Time
		}
	}
}

// Get fetches a page from the daemon's own host.
func (d *Daemon) Get(url string) (string, error) {
	client := http.Client{Timeout: patience, Transport: &http.Transport{
		DisableKeepAlives: true, DisableCompression: true,
		DialContext: func(_ context.Context, network, address string) (conn net.Conn, err error) {
			d.Host.do(func() { conn, err = net.Dial(network, address) })
			return conn, err
		},
	}}
	response, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

// Sample returns the daemon's metrics, by their names with any labels.
func (d *Daemon) Sample() (map[string]float64, error) {
	page, err := d.Get(d.Metrics)
	sample := map[string]float64{}
	for lines := bufio.NewScanner(strings.NewReader(page)); lines.Scan(); {
		name, text, _ := strings.Cut(lines.Text(), " ")
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			sample[name] = value
		}
	}
	return sample, err
}

// AwaitNeighbours returns once the daemon has synced with so many peers.
func (d *Daemon) AwaitNeighbours(least int) error {
	return Await(func() error {
		sample, err := d.Sample()
		if n := int(sample["fvc_swarm_neighbours"]); err == nil && n < least {
			err = fmt.Errorf("%s has %d neighbours, not %d", d.Replica, n, least)
		}
		return err
	})
}
