// Package secrets tests what the members of a private repository, and those who were removed, can read.
package secrets
