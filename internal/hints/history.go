package hints

import "fvc/internal/lib/problem"

// The hints about reading history and writing operations.
var aboutHistory = map[problem.Code]string{
	problem.BadPolicy:         "`fvc help policy` explains the numbers; nothing was changed",
	problem.BeforeFirstCommit: "`fvc log` lists the commits",
	problem.BisectBackwards: "nothing was marked; the bad revision goes first, and `fvc bisect log` lists the " +
		"marks so far",
	problem.BisectOutdated:  "`fvc bisect start` begins anew, and `fvc bisect reset` ends it",
	problem.BisectOverEdits: "nothing was changed; commit them, or put them away with `fvc stash -u`",
	problem.BisectOverPastEdits: "nothing was marked; drop them with `fvc restore PATH` or move the file away, " +
		"and try again",
	problem.BranchCollides: "nothing was merged; settle it on the branch with `fvc switch %s`, `fvc merge main` " +
		"and a commit, then merge again",
	problem.BranchExists:  "go there with `fvc switch`",
	problem.BranchHasFork: "nothing was changed; settle that on the branch first, with `fvc resolve %s` and a commit",
	problem.BranchHasProposals: "`fvc diff %s` shows that, and `fvc accept %[1]s` takes it; `fvc merge BRANCH` lands " +
		"the branch without it",
	problem.BranchPartlyInFork: "nothing was changed; bring those into main first, with `fvc resolve %s` and a commit",
	problem.BranchUnmerged:     "merge them, or close the branch for everyone with `fvc branch -D`",
	problem.BranchWaits: "`fvc proposals` lists those that are blocked, and `fvc proposals --drop ID` drops a " +
		"proposal",
	problem.CannotApplyAlone: "`fvc show %s` shows its changes, to make again by hand",
	problem.CannotMovePolicy: "`fvc policy` shows who is",
	problem.CannotPay:        "`fvc status` says when your reps come back, and who can give you some",
	problem.CannotRetract: "nothing was changed; `fvc revert %s` takes it back with a new commit, but its text " +
		"stays in the history, so change any secret that it held",
	problem.CannotUndo: "`fvc revert ID` takes a commit back with a new one, and a vote is answered by the " +
		"opposite vote",
	problem.ClockBehindHistory: "if the clock is behind, set it; if it was ahead, peers refuse what you signed then, " +
		"and `fvc redate` signs that anew",
	problem.ClockFarAhead: "if the clock is wrong, peers will refuse this: set it, and run `fvc redate`",
	problem.CollidesWithBranch: "its author can pull and make the change again. Or take it all the same with " +
		"`fvc accept --no-merge %s`, and see `fvc forks`",
	problem.DislikeOfProposal: "leave it, or drop it from this node with `fvc proposals --drop %s`",
	problem.DraftsCollide: "settle it on the branch: switch to it, run `fvc merge main`, edit what " +
		"collides, and commit",
	problem.EmptyCouncil:  "name another first, with `fvc policy council`",
	problem.HiddenByVotes: "`fvc like %s` counts against its dislikes",
	problem.NeedsRules2:   "this repository is under rules 1; its council can move it to rules 2 with `fvc upgrade`",
	problem.NoBisect:      "`fvc bisect start BAD GOOD` begins one",
	problem.NoCommitsYet:  "make one with `fvc commit -A -m MESSAGE`",
	problem.NoCurrentSecret: "a member's next commit starts one. Anyone else then needs a new invitation, for `fvc " +
		"unlock --invitation FILE`",
	problem.NoSay: "`fvc policy` shows who has",
	problem.NoSecret: "ask a member to run `fvc invite`, and clone with --invitation; a hub needs none, " +
		"and clones with --bare",
	problem.NoSuchBranch:   "`fvc branch` lists them",
	problem.NoSuchFile:     "check the spelling; `fvc log -- PATH` shows whether it once existed",
	problem.NotAcceptable:  "`fvc proposals` lists what waits",
	problem.NotAMember:     "`fvc policy` lists those who can add you",
	problem.NotApplied:     "`fvc log` lists those that are",
	problem.NotDeclinable:  "`fvc proposals` lists what waits; `fvc revert ID` takes back a commit that has applied",
	problem.NotInAFork:     "`fvc forks` lists those that are",
	problem.NotOnABranch:   "`fvc switch BRANCH` goes to one, and `fvc merge BRANCH` merges one into main",
	problem.NotTrusted:     "`fvc trust` lists the trusted keys; one of the council can add you with `fvc trust KEY`",
	problem.NotUnderReview: "`fvc policy` lists what does",
	problem.NotVotable:     "`fvc log` lists the commits",
	problem.OnProposedBranch: "to commit on top, a trusted key first runs `fvc accept --no-merge %s`; `fvc switch " +
		"main` goes back",
	problem.OnThatBranch:       "run `fvc switch main` first",
	problem.OnUnwelcomed:       "to commit on top, first `fvc like` them, oldest first; `fvc switch main` goes back",
	problem.OperationLacksPast: "`fvc pull` may bring what it lacks",
	problem.OtherAuthor:        "pick that key with --as",
	problem.ProposalBuildsOnIt: "nothing was changed; `fvc show %s` shows it, and `fvc proposals --drop %[1]s` " +
		"forgets it",
	problem.ProposalLacksText: "nothing was changed; do this on a copy that has the text, such as its author's, or " +
		"ask them to commit the change again",
	problem.ProposalsCollide: "its author settles it on the branch: `fvc pull`, `fvc merge main`, edit what " +
		"collides, commit and push. To do that yourself, run `fvc switch %s`, `fvc accept --no-merge %[1]s` and " +
		"`fvc merge main`, commit, and then `fvc merge BRANCH`",
	problem.RepsDoNotMove: "`fvc policy add-member KEY` lets a key write to a team",
	problem.RetiredSigner: "sign with that key, by --as NAME or `fvc config user.key NAME`; nothing was changed",
	problem.RetractOfAnother: "`fvc revert ID` takes back anyone's commit, and `fvc decline ID` turns down a " +
		"proposal; if that key is yours, pick it with --as",
	problem.RetractUnderReview: "ask its reviewers to run `fvc reject %s`, and retract it then",
	problem.SamePolicy:         "`fvc policy` shows the policy, and the open motions",
	problem.SameTrust:          "`fvc trust` lists the trusted keys, and who trusts them",
	problem.SettlingNeedsRules2: "after `fvc upgrade`, `fvc merge main` on branch %s settles it there, and it " +
		"lands whole. Until then, resolve the fork that a merge leaves before you push",
	problem.ShowsDeclined:         "`fvc status` says why; `fvc checkout --merge` takes it out and keeps your edits",
	problem.TagNeedsAppliedCommit: "`fvc log` on main lists those that are",
	problem.TextMissing:           "`fvc sync` asks your remotes for it",
	problem.TextMissingForFork:    "`fvc sync` asks your remotes for it; if nobody has it, hide it with `fvc dislike`",
	problem.TooManyLinks:          "commit the branch's files on main instead, and close it with `fvc branch -D`",
	problem.TrustedAsCouncil:      "the council can take it off with `fvc policy council`",
	problem.UndecodableMotion:     "it would lift every protection, so answer with `fvc reject %s`",
	problem.UndecodablePolicy: "`fvc policy restore` moves to put back the last rules that could be decoded; check " +
		"in `fvc log` what has come in since",
	problem.UndoOfDecline: "`fvc accept %s` by a trusted key overrides a decline, and an author can commit the " +
		"change again",
	problem.UndoPastDecline: "nothing was changed; `fvc accept %s` by a trusted key overrides a decline. To take " +
		"back the earlier %s %s instead, run `fvc undo --force`",
	problem.UnknownRevision: "`fvc log --all` and `fvc proposals` list the ids; `fvc pull` may bring it",
	problem.UpgradeWaits:    "`fvc sync` passes it on, and `fvc policy` shows who has yet to sign",

	// private branches
	problem.OnPrivateBranch:      "`fvc branch --publish NAME` shares its commits, under new ids",
	problem.PrivateUnpublished:   "`fvc branch --publish` shares them, and `fvc branch -D` deletes them for good",
	problem.PublishUnpaid:        "it is still private; `fvc branch --publish` proposes what you cannot pay for",
	problem.StashOnPrivateBranch: "`fvc stash list` shows the stashes: pop or drop it first",
}
