// Package cluster runs real fvc daemons on one machine, for the swarm's tests
// and its benchmark. They use loopback, or network namespaces of their own.
package cluster

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Cluster is a folder of replicas, and the daemons that serve them.
type Cluster struct {
	Binary, Dir string
	Env         []string // beside FVC_HOME, which is in Dir
	Daemons     []*Daemon
}

func (c *Cluster) command(args ...string) *exec.Cmd {
	command := exec.Command(c.Binary, args...)
	command.Dir = c.Dir
	command.Env = append([]string{"FVC_HOME=" + filepath.Join(c.Dir, "home"), "SYSTEMROOT=" + os.Getenv("SYSTEMROOT")},
		c.Env...)
	command.Env = append(command.Env, "GIT_CONFIG_NOSYSTEM=1")
	return command
}

// Run returns a command's stdout. Its error holds the stderr.
func (c *Cluster) Run(args ...string) (string, error) {
	var stderr strings.Builder
	command := c.command(args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("fvc %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

// Commit writes a file in a replica, and returns the id of its commit.
func (c *Cluster) Commit(replica, name, content string, flags ...string) (id string, err error) {
	if err := os.WriteFile(filepath.Join(c.Dir, replica, name), []byte(content), 0o666); err != nil {
		return "", err
	}
	out, err := c.Run(append([]string{"-C", replica, "commit", "-A", "-m", name, "--json"}, flags...)...)
	if err != nil {
		return "", err
	}
	var commit struct{ ID string }
	err = json.Unmarshal([]byte(out), &commit)
	return commit.ID, err
}

// Close kills the daemons that still run.
func (c *Cluster) Close() {
	for _, d := range c.Daemons {
		d.Kill()
	}
}

// patience is long, because a shared machine can be very slow.
const patience = 2 * time.Minute

// Await calls check until it returns nil, and gives its last error if it never does.
func Await(check func() error) (err error) {
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; time.Now().Before(deadline); pause = min(2*pause, 200*time.Millisecond) {
		err = check()
		if err == nil {
			return nil
		}
		time.Sleep(pause)
	}
	return fmt.Errorf("after %s: %w", patience, err)
}
