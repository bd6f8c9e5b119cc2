package hints

import "fvc/internal/lib/problem"

// The hints about the working tree.
var aboutFiles = map[problem.Code]string{
	problem.AbortIncomplete:       "the resolution is given up, and a stash has your earlier edits: check `fvc diff`",
	problem.AmendOfMerge:          "run `fvc undo`, and merge again",
	problem.AmendOfNoCommit:       "`fvc undo` takes it back",
	problem.AmendOnOtherBranch:    "switch to %s first, or run `fvc undo` there and commit its changes here",
	problem.AmendWithPaths:        "leave out the paths, or run `fvc undo` and commit again",
	problem.BranchUnpaid:          "`fvc status` says how yours get welcomed",
	problem.CannotHoldPastEdits:   "copy your edits elsewhere, drop them with `fvc restore PATH`, and %s",
	problem.CheckoutUnfinished:    "`fvc log` and `fvc show` work already",
	problem.DeletedDuringRestore:  "`fvc restore` brings a deleted file back",
	problem.EditedFileInTheWay:    "commit the changes, or drop them with `fvc restore`, then try again",
	problem.EditsCollide:          "%s, or drop them with `fvc restore PATH`; then %s",
	problem.EditsInTheWay:         "put them away first, with `fvc commit` or `fvc stash`",
	problem.EditsOnOthersProposal: "commit them with that key, or welcome the proposal first with `fvc like %s`",
	problem.EditsOnUnaccepted: "commit them with that key, or apply the proposal first: a trusted key's " +
		"`fvc accept %s` is free, and `fvc like %[1]s` gives its author a rep",
	problem.FilesBehind: "run `fvc checkout`",
	problem.Ignored:     "use `fvc add --force` to track it all the same",
	problem.InThePast:   "`fvc checkout` returns to the present, and carries your edits along",
	problem.IncomingFileChanged: "move that file away, and the others are written; then check `fvc diff` before you " +
		"commit",
	problem.JournalDamaged: "move %s away, which holds the files that were not written yet, and check `fvc diff` " +
		"before you commit",
	problem.KeepEdits:             "keep them with `fvc commit` or `fvc stash`",
	problem.KeepPastEdits:         "bring them to the present with `fvc checkout --merge`",
	problem.MarkersLeft:           "edit them away, or keep them with `fvc commit --force`",
	problem.MovedFileInTheWay:     "give yours another name with `fvc mv`, and %s",
	problem.NewVersionUnplaced:    "take what you need from %s and delete it, or use `fvc commit --force`",
	problem.NoLongerLast:          "use `fvc revert %s`",
	problem.NoSuchStash:           "`fvc stash list` shows those that there are",
	problem.NotInSource:           "to delete it, use `fvc rm`",
	problem.NotResolving:          "`fvc forks` lists the open ones",
	problem.NotTracked:            "check the spelling, or start tracking it with `fvc add`",
	problem.NothingToCommit:       "edit a file first; a new file needs `fvc add`, or `fvc commit -A`",
	problem.NothingToMerge:        "`fvc branch` lists the branches",
	problem.NothingToRevert:       "later commits have overwritten it; `fvc blame PATH` shows which",
	problem.NothingToStash:        "an ignored file needs `fvc add --force` first",
	problem.NothingTrackedToStash: "`fvc stash -u` takes untracked files too",
	problem.RemovalWouldLose:      "commit the changes first, or use --force to lose them",
	problem.ResolutionOvertaken:   "`fvc resolve --abort` stashes what you have typed, and updates the files",
	problem.ResolutionWithPaths:   "leave out the paths, or run `fvc resolve --abort`",
	problem.Resolving:             "finish with `fvc commit`, or give up with `fvc resolve --abort`",
	problem.SavedBeforeRemoval:    "check `fvc status`",
	problem.SavedDuringRemoval:    "it stays, and the other files are gone; check `fvc status`",
	problem.SavedDuringRevert:     "the command's changes are in your files: check `fvc diff`, then run `fvc commit`",
	problem.SomeFilesUnwritten:    "the other files are done: check `fvc diff`",
	problem.StashBuildsOnIt:       "bring it back first, with `fvc stash pop`",
	problem.StashInThePast:        "`fvc checkout` carries them to the present",
	problem.StashIncomplete:       "the stash is made, and has what that file held before: check `fvc diff`",
	problem.UndoWouldLose: "switch to its branch first, if it has one. `fvc restore --source %s PATH` takes its " +
		"version of a file",
	problem.UnstashIncomplete: "the rest of the stash is back, and the stash is kept until you run `fvc stash drop`",
}
