// Package kv is a sorted key-value store for data that can be rebuilt.
//
// A store is a folder of immutable sorted tables and a manifest that lists
// them. A commit writes one table and replaces the manifest atomically.
// Readers take no lock: a [Snapshot] keeps its tables open, so it outlives any
// commit. Writers must hold a lock of the caller's.
//
// Nothing waits for the disk, so after a power cut a file may hold anything.
// Every byte is therefore checked before use, and damage is reported as
// [ErrDamaged], upon which the caller should [Reset] the store and refill it.
//
// A table file is a run of frames, each ending in a checksum:
//
//	table   = section... root
//	section = block... index [filter]
//
// The manifest locates the root, the root locates each section's index and
// filter, and an index locates its blocks. Each is read when first needed.
package kv

import (
	"errors"
	"fmt"

	"fvc/internal/problem"
)

// ErrDamaged is wrapped by every error that reports a missing, short or
// altered file.
var ErrDamaged = errors.New("the cache is damaged")

// errStale reports a commit on top of a snapshot that is no longer the newest,
// which would undo the commits between. Refresh after taking the writers' lock.
var errStale = errors.New("the cache has changed since it was read")

func damaged(path string, cause error) error {
	//nolint:errorlint // The cause is not wrapped: callers must see ErrDamaged, whatever caused it.
	return problem.WithHint(fmt.Errorf("%w: %s: %v", ErrDamaged, path, cause),
		"delete that file's folder; it is a cache and will be rebuilt")
}
