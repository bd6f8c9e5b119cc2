package hints

import "fvc/internal/lib/problem"

// The hints about remotes and the swarm.
var aboutSync = map[problem.Code]string{
	problem.AlreadyInSwarm: "stop the other `fvc serve --p2p`, or serve a clone",
	problem.BadMultiaddr: "use a line that its `fvc serve --p2p` printed, of the form " +
		"/ip4/HOST/tcp/PORT/p2p/PEER",
	problem.BadRepositoryID:   "give the repository's id in full, as `fvc init` printed it",
	problem.CloneTargetExists: "name another folder; or, if it is a clone, run `fvc pull` in it",
	problem.ExposedInSwarm:    "`fvc peers renew` starts again, and keeps all your work",
	problem.ExposedThere: "this node is exposed there; `fvc peers renew` starts again with a new node key, and " +
		"keeps all your work",
	problem.HardFork: "nothing was taken. If you have been away, `fvc yield %[1]s` puts your work behind " +
		"theirs; if they have, they should run it. `fvc pull --accept-reorder %[1]s` takes their order as it is",
	problem.HardForkThere:       "`fvc yield` puts your work behind the peer's history, and then the push is taken",
	problem.HubUnreachable:      "check the address, and that `fvc serve` is running there",
	problem.InvalidData:         "nothing was taken; run `fvc verify` at the source, or use another",
	problem.InvalidDataSent:     "run `fvc verify` here",
	problem.ListenAddressFailed: "choose another address with --p2p-listen",
	problem.NoListenAddress:     "choose an address with --p2p-listen",
	problem.NoMulticast:         "--lan needs a network with multicast; without one, name a peer with --peer",
	problem.NoRemote:            "give a path or URL, or name one with `fvc remote add origin ADDRESS`",
	problem.NoSuchRemote:        "`fvc remote` lists them",
	problem.NotFoundInSwarm:     "check the id, and that a node with it runs `fvc serve --p2p` in the same swarm",
	problem.NothingAtPath:       "check the path; `fvc remote` lists the names that can stand for one",
	problem.PartialBundle: "clone the full bundle, or any copy of the repository, and then run `fvc pull %s` " +
		"there",
	problem.PeerExposed:     "`fvc peers` says why; its owner can start again with `fvc peers renew`",
	problem.PeerSilent:      "try again later, or wait longer with --timeout",
	problem.PeerTipNotTaken: "`fvc pull %s` says why",
	problem.PrivateInSwarm:  "ask a member for its id, and run `fvc clone ID DIR --peer MULTIADDR`",
	problem.PushToBundle:    "`fvc bundle FILE` writes a new one",
	problem.RelayLimits:     "the relay limits what it carries; one run with `fvc serve --p2p --relay` does not",
	problem.RelayRefused:    "check that it runs with --relay",
	problem.RemoteExists:    "`fvc remote set-url %s ADDRESS` changes its address",
	problem.SeveralRemotes:  "name one of those that `fvc remote` lists",
	problem.SwarmHardFork: "its authors should run `fvc yield`; or take their order with `fvc pull " +
		"--accept-reorder %s`",
	problem.SwarmHardForkThere:   "`fvc yield %s` puts your work behind theirs",
	problem.SwarmPeerUnreachable: "check the address, and that `fvc serve --p2p` is running there",
}
