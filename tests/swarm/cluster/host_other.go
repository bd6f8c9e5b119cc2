//go:build !linux

package cluster

import (
	"errors"
	"os/exec"
)

func enterNewNamespace() (thread int, err error) { return 0, errors.ErrUnsupported }

func dieWithParent(*exec.Cmd) {}
