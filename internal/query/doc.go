// Package query answers questions about history: which files a revision has, what a commit changed,
// and which branches and tags there are. Its functions take a repo.Snapshot, and write nothing.
// The packages in its folder build on its views.
package query
