//go:build unix && !linux && !portable

package worktree

import "errors"

func openWithoutSymlinks(string) (int, error) { return -1, errors.ErrUnsupported }
