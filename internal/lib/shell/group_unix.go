//go:build unix

package shell

import (
	"os/exec"
	"syscall"
)

// group is a process group. Its leader is a shell that kills the whole group when its standard input
// closes. The system closes that pipe however this program dies.
type group struct{ leader *exec.Cmd }

func startGroup(command *exec.Cmd) (group, error) {
	g := group{exec.Command("sh", "-c", `trap '' TERM HUP; read -r line; kill -KILL 0`)}
	g.leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := g.leader.StdinPipe(); err != nil { // The leader's Wait closes it.
		return g, err
	}
	if err := g.leader.Start(); err != nil {
		return g, err
	}
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.leader.Process.Pid}
	err := command.Start()
	if err != nil {
		g.kill()
	}
	return g, err
}

// signal signals the whole group. It cannot hit an unrelated one, because the group's id is not reused
// until the leader has been waited for.
func (g group) signal(s syscall.Signal) { _ = syscall.Kill(-g.leader.Process.Pid, s) }

func (g group) interrupt() { g.signal(syscall.SIGTERM) }

func (g group) kill() {
	g.signal(syscall.SIGKILL)
	_ = g.leader.Wait() // It was killed.
}
