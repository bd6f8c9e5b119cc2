package hints

import "fvc/internal/lib/problem"

// The hints about the store, its repair, and import and export.
var aboutStore = map[problem.Code]string{
	problem.Bare: "`fvc clone` it to work on its files",
	problem.Damaged: "`fvc verify` names what is hurt, and `fvc verify --repair` mends it or fetches it " +
		"from a remote",
	problem.FilesHaveHiddenText: "run `fvc checkout` first",
	problem.GitObjectMissing: "if it is a partial clone, clone it again without --filter; otherwise run git fsck " +
		"in it",
	problem.GitRefFormat: "make a copy with git clone --ref-format=files, and import that",
	problem.GitRepository: "it is git's: `fvc import GITDIR DIR` brings its history over, and `fvc init` starts " +
		"without it",
	problem.NotARepository: "check the path, or make one with `fvc init` or `fvc clone`",
	problem.RepairNeedsCopy: "nothing was changed; name any copy of this repository, as in `fvc verify --repair " +
		"ADDRESS`",
	problem.RepairWrongInvitation: "nothing was changed; ask a member of this one to run `fvc invite`",
	problem.Sealed: "a member runs `fvc unlock`; anyone else needs a new invitation, for `fvc unlock --invitation " +
		"FILE`",
	problem.SecretLost: "`fvc verify --repair --invitation FILE` takes it from an invitation, which `fvc " +
		"invite` prints in any member's clone",
	problem.StashHasHiddenText: "run `fvc stash pop` or `fvc stash drop` first",
	problem.TextMissingForExport: "`fvc pull` from a peer that has it, or hide the commit with " +
		"`fvc dislike -n %d %s`; then export again",
	problem.WrongInvitation: "ask a member of this one to run `fvc invite`",
}
