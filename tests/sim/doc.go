// Package sim runs the real sync protocol and the real history on replicas in
// memory, over a seeded network that loses, delays and reorders messages.
//
// It has only tests. Their flags make them larger, and -v prints their figures:
//
//	go test ./tests/sim -v -run Byzantine -liars 198 -seeds 3
package sim
