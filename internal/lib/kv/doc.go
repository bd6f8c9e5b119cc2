// Package kv is a sorted key-value store for data that can be rebuilt. It holds a repository's
// cache.
//
// A store is a folder of immutable sorted tables and a manifest that lists them, as in a small
// LSM tree. A commit writes one table and replaces the manifest atomically. Readers take no lock:
// a [Snapshot] keeps its tables open, so later commits do not affect it. Writers must exclude each
// other with a lock that the caller provides.
//
// Nothing is synced to disk, so after a power cut a file may hold anything. Every byte is therefore
// verified before use, and damage is reported as [ErrDamaged]. The caller should then [Reset] the
// store and fill it again.
//
// # Why not bbolt
//
// Speed is not the reason: bbolt is quicker at lookups, and kv at small commits (see
// BenchmarkAgainstBolt and docs/performance.md). The cache needs two things that bbolt lacks:
//
//   - Several processes at once. bbolt locks its file while it is open, so a writer shuts out all
//     readers in other processes, and a reader shuts out the writer. A long `fvc log` would block
//     a commit, and a long pull would block `fvc status`.
//   - Checksums of the data. In bbolt a damaged page gives wrong values or a panic, where fvc must
//     notice the damage and rebuild. The checksums are also why a commit need not wait for the disk.
//
// # Format
//
// A table file is a sequence of frames, each ending in a checksum:
//
//	table   = section... root
//	section = block... index [filter]
//
// The manifest locates the root, the root locates each section's index and Bloom filter, and an
// index locates its blocks. Each is read when first needed.
package kv

import (
	"errors"
	"fmt"

	"fvc/internal/lib/problem"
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
