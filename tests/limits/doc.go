// Package limits measures histories and files of awkward shapes, and tests what
// happens just past each limit. docs/limits.md has the figures.
package limits
