//go:build !linux

package disk

import "errors"

// SyncVolume implements FS.
func (OS) SyncVolume(string) error { return errors.ErrUnsupported }

const openFlags = 0
