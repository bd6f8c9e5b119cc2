// Package search looks through history: for the commit that broke something, for changes to a piece of
// text, and for the nearest tag. Like query, it writes nothing.
package search
