// Package crash tests what is left of a repository after a failing disk, a power
// cut, a killed process or damaged files. docs/reliability.md has the commands
// for the long runs.
package crash
