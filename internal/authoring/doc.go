// Package authoring makes and signs operations: commits, votes, tags, motions and endorsements. It refuses
// one that would have no effect, and knows nothing of the working tree.
package authoring
