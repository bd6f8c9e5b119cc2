// Package property lets several nodes and keys lead random lives, through the
// API that the command line uses, and checks after every step what the design
// promises. A failure prints the steps that led to it.
//
//	go test ./tests/property -seeds 500     # more lives than the default
//	go test ./tests/property -first 17 -seeds 1 -v
//
// To cover a new kind of repository, add to societies. To cover a new command,
// add to everyday, or to the actions of one society.
package property
