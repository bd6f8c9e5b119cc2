// Package repair checks a store from its first byte, and writes a new one: to mend damage from other
// copies, or to collect garbage.
package repair
