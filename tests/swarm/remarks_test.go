package swarm

import "testing"

func TestADeclineSpreadsByGossip(t *testing.T) {
	w := newWorld(t)
	w.fvc("init", "--rules", "2", "ann")
	w.commit("ann", "first.txt")
	w.fvc("clone", "ann", "bob")
	w.fvc("clone", "ann", "carol")
	// Ann and Carol share no transport, so all goes by way of Bob.
	bob := w.start("bob", overTCP, overQUIC, gossipOnly)
	w.start("ann", overTCP, gossipOnly, "--peer", bob.Addresses[0])
	w.start("carol", overQUIC, gossipOnly, "--peer", bob.Addresses[1])
	w.must(bob.AwaitNeighbours(2))

	w.fvc("key", "new", "stranger")
	proposal := w.commit("carol", "idea.txt", "--as", "stranger")
	w.awaitOutput(proposal, "-C", "ann", "proposals", "--json")
	w.fvc("-C", "ann", "decline", proposal, "-m", "not now", "--as", "default")
	w.awaitOutput("not now", "-C", "carol", "proposals", "--all")
}
