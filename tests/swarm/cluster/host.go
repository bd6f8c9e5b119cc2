package cluster

import (
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
)

// Host is a network namespace. It has no name and no way out, and it ends with
// this process. A nil Host is this machine's own network.
type Host struct {
	IP     string
	thread int
	tasks  chan func()
}

// NewHost needs Linux, the right to make namespaces, and the ip command.
func NewHost() (*Host, error) {
	h := &Host{IP: "127.0.0.1", tasks: make(chan func())}
	made := make(chan error)
	go func() {
		// The namespace is this thread's, which is never unlocked and so never reused.
		runtime.LockOSThread()
		var err error
		h.thread, err = enterNewNamespace()
		made <- err
		if err != nil {
			return
		}
		for task := range h.tasks {
			task()
		}
	}()
	if err := <-made; err != nil {
		return nil, fmt.Errorf("making a network namespace, which needs root on Linux: %w", err)
	}
	return h, h.ip("link set lo up")
}

// do runs task in the namespace. The sockets and processes that it makes stay there.
func (h *Host) do(task func()) {
	if h == nil {
		task()
		return
	}
	done := make(chan struct{})
	h.tasks <- func() {
		defer close(done)
		task()
	}
	<-done
}

func (h *Host) start(process *exec.Cmd) (err error) {
	if h != nil {
		dieWithParent(process)
	}
	h.do(func() { err = process.Start() })
	return err
}

func (h *Host) ip(commands ...string) (err error) {
	for _, command := range commands {
		var out []byte
		h.do(func() { out, err = exec.Command("ip", strings.Fields(command)...).CombinedOutput() })
		if err != nil {
			return fmt.Errorf("ip %s (of iproute2): %w %s", command, err, out)
		}
	}
	return nil
}

// Network is two hosts and the cable between them.
type Network struct{ West, East *Host }

// NewNetwork has the needs of NewHost.
func NewNetwork() (n Network, err error) {
	if n.West, err = NewHost(); err != nil {
		return n, err
	}
	if n.East, err = NewHost(); err != nil {
		return n, err
	}
	n.West.IP, n.East.IP = "10.77.0.1", "10.77.0.2"
	err = n.West.ip("link add cable type veth peer name cable netns " + strconv.Itoa(n.East.thread))
	for _, h := range []*Host{n.West, n.East} {
		err = errors.Join(err, h.ip("address add "+h.IP+"/24 dev cable", "link set cable up"))
	}
	return n, err
}

// Split pulls the cable. Connections across it fall silent.
func (n Network) Split() error { return n.West.ip("link set cable down") }

// Heal plugs the cable in again.
func (n Network) Heal() error { return n.West.ip("link set cable up") }
