// Package transfer moves history between repositories: clone, pull, push and bundles. It names remotes,
// dials their addresses, and shows a repository to the protocol in package remote.
package transfer
