// Package query answers questions about history: which files a revision has, what a commit changed,
// and which forks, branches and tags there are. Its functions take a repo.Snapshot, and write nothing.
package query
