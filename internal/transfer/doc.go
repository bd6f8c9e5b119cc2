// Package transfer moves history between repositories, by clone, pull, push and bundles. It keeps the
// list of named remotes, dials their addresses, and adapts a repository to the interfaces of package
// remote, which implements the protocol.
package transfer
