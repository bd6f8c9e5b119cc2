// Package workcopy keeps the user's files in step with history: status, commit, checkout, stash, resolve
// and undo. Package worktree does the reading and writing on disk.
package workcopy
