// Package repair verifies a store from its first byte, and rewrites it: to recover from damage with
// the help of remotes, or to collect garbage.
package repair
