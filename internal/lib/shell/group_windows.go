package shell

import (
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// group is a job object, whose processes are killed when its handle is closed. The system closes the
// handle however this program dies.
type group struct{ job windows.Handle }

func startGroup(command *exec.Cmd) (g group, err error) {
	if g.job, err = windows.CreateJobObject(nil, nil); err != nil {
		return g, err
	}
	if err = g.start(command); err != nil {
		g.kill()
	}
	return g, err
}

func (g group) start(command *exec.Cmd) error {
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	if _, err := windows.SetInformationJobObject(g.job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits))); err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	// This fails for a process that has ended already, whose exit code still counts.
	_ = command.Process.WithHandle(func(process uintptr) {
		_ = windows.AssignProcessToJobObject(g.job, windows.Handle(process))
	})
	return nil
}

func (g group) interrupt() { _ = windows.TerminateJobObject(g.job, 1) }

func (g group) kill() { _ = windows.CloseHandle(g.job) }
