package hints

import "fvc/internal/lib/problem"

// The hints about release lines and cherry-picks.
var aboutLines = map[problem.Code]string{
	problem.LineIsForGood: "a release line has no end; `fvc revert ID` on it takes a commit back",
	problem.LineNeedsRules2: "`fvc upgrade` moves the repository to rules 2; `fvc switch main` and then " +
		"`fvc switch -c NAME` start an ordinary branch",
	problem.LineNotMerged: "go to main with `fvc switch main`, and copy its commits with `fvc cherry-pick ID` or " +
		"`fvc cherry-pick main..%s`",
	problem.LinePinsIt:      "if the line has no commits, leave it and forget it with `fvc branch -d %s`",
	problem.LineTakesNoMain: "main does not flow into it: `fvc cherry-pick ID` copies a commit",
	problem.NotPickable:     "`fvc log --all` lists the commits",
	problem.NotPicking:      "`fvc cherry-pick ID` starts one",
	problem.NotPinnable:     "`fvc tag` and `fvc log` list the revisions that a release line can start from",
	problem.PickCollides: "edit what collides, then `fvc commit` or `fvc cherry-pick --continue` finishes it; " +
		"--skip leaves it out, and --abort gives up",
	problem.Picking: "finish with `fvc cherry-pick --continue`, or give up with `fvc cherry-pick --abort`",
}
