// Package community answers questions about people and their decisions: balances, trust, votes,
// endorsements and the policy. Like query, it writes nothing.
package community
