package tests

import (
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/sys/unix"
)

// openTerminal returns a new terminal as its user has it, and as a program does.
func openTerminal(check func(error)) (screen, terminal *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	check(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	check(err)
	terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	return screen, terminal
}

func runOnTerminal(ts *testscript.TestScript, _ bool, args []string) {
	screen, terminal := openTerminal(ts.Check)
	defer screen.Close()
	command := exec.Command(binary, args...)
	command.Dir, command.Stdout, command.Stderr = ts.MkAbs("."), terminal, ts.Stderr()
	for _, name := range []string{"PATH", "FVC_HOME", "FVC_NOW", "PAGER", "NO_COLOR", "GIT_CONFIG_NOSYSTEM"} {
		command.Env = append(command.Env, name+"="+ts.Getenv(name))
	}
	ts.Check(command.Start())
	ts.Check(terminal.Close())
	_, _ = io.Copy(ts.Stdout(), screen) // It ends with EIO once fvc has gone.
	ts.Check(command.Wait())
}
