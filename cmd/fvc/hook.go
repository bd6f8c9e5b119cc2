package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
)

// runHook runs .fvc/hooks/NAME at the root of the tree, if it is there. No
// commit can write into .fvc and no sync reads it, so a hook is the user's own.
func (s *session) runHook(name string) error {
	r, err := s.repo()
	if err != nil {
		return err
	}
	path := r.Path("hooks/" + name)
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	command := exec.Command(path)
	if runtime.GOOS == "windows" {
		command = exec.Command("sh", path)
	} else if info.Mode()&0o111 == 0 {
		s.warnf("the %s hook is not executable, so it was skipped: run chmod +x %s", name, path)
		return nil
	}
	_ = s.flush() // close reports a failure
	command.Dir, command.Stdout, command.Stderr = r.Root(), s.stderr, s.stderr
	if err := command.Start(); err != nil {
		return fmt.Errorf("the %s hook could not be run (does it start with a line such as #!/bin/sh?): %w", name, err)
	}
	if err := command.Wait(); err != nil {
		return fmt.Errorf("the %s hook failed: %w", name, err)
	}
	return nil
}
