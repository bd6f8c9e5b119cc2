package hints

import "fvc/internal/lib/problem"

// The hints about the user's keys.
var aboutKeys = map[problem.Code]string{
	problem.NeedsFreshKey: "make a fresh key with `fvc key new NAME`, and name that one; nothing was changed",
	problem.NoKeyYet:      "make one with `fvc key new %s`",
	problem.NoSuchKey:     "see your keys with `fvc key list`, or make this one with `fvc key new %s`",
	problem.NotAPublicKey: "give what `fvc key show NAME` prints (k and 64 hex digits), or a whole ssh-ed25519 " +
		"line",
	problem.ProposalBeforeRotation: "nothing was changed; rotate once someone has taken it, or give it up with " +
		"`fvc proposals --drop %s`",
	problem.ReplacementNeedsFreshKey: "its owner makes a fresh key with `fvc key new NAME`, and the motion names " +
		"that: `fvc policy replace-key %s NEW`",
	problem.SeveralKeys:    "pick one of %s with --as NAME or FVC_KEY",
	problem.UnknownAccount: "name the lost key first, and then the new one; `fvc reps --json` lists the accounts",
	problem.UnreadableKeyFile: "%s. If it is no key of yours, move it out of that folder; or pick another with --as " +
		"NAME",
	problem.WrongKeyType: "make a key with `fvc key new NAME` or `ssh-keygen -t ed25519`",
}
