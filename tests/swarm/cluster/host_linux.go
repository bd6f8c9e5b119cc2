package cluster

import (
	"os/exec"
	"syscall"
)

func enterNewNamespace() (thread int, err error) {
	return syscall.Gettid(), syscall.Unshare(syscall.CLONE_NEWNET)
}

func dieWithParent(process *exec.Cmd) {
	process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
