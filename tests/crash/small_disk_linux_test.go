package crash

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

const (
	mountVariable = "FVC_TEST_MOUNT"
	noSmallDisk   = "no tmpfs can be mounted here, so name a file system with -small-disk: %v"
)

// onSmallDisk runs the test again in a child process, and there gives body a
// tmpfs of 4 MiB. The child has its own mounts, so none outlives it.
func onSmallDisk(t *testing.T, body func(folder string)) {
	if folder := os.Getenv(mountVariable); folder != "" {
		if err := syscall.Mount("tmpfs", folder, "tmpfs", 0, "size=4m"); err != nil {
			t.Skipf(noSmallDisk, err)
		}
		body(folder)
		return
	}
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	var output strings.Builder
	child := exec.CommandContext(t.Context(), program, "-test.v", "-test.run=^"+t.Name()+"$", "-fvc="+fvcProgram(t))
	child.Env = append(os.Environ(), mountVariable+"="+t.TempDir())
	child.Stdout, child.Stderr = &output, &output
	child.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	if os.Getuid() != 0 { // Others may mount as the root of a user namespace.
		child.SysProcAttr.Cloneflags = syscall.CLONE_NEWUSER
		child.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		child.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if err := child.Start(); err != nil {
		t.Skipf(noSmallDisk, err)
	}
	err = child.Wait()
	t.Log(&output)
	if err == nil && strings.Contains(output.String(), "--- SKIP: "+t.Name()) {
		t.SkipNow()
	}
	if err != nil || !strings.Contains(output.String(), "--- PASS: "+t.Name()) {
		t.Fatalf("the test did not pass on the small disk: %v", err)
	}
}
