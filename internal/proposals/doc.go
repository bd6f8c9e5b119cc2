// Package proposals keeps the bag: the commits that nobody has paid for, which wait outside the set,
// one file each. It bounds the bag, so that a flood can displace only itself.
package proposals
