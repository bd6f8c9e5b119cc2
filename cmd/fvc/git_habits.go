package main

// gitCommands says what to do instead of the commands of git's that fvc lacks.
var gitCommands = map[string]string{
	"cherry-pick": "`fvc show ID | git apply` copies a commit's changes, and `fvc resolve FORK` brings in a fork",
	"clean":       "`fvc stash -u` puts untracked files away, with all other changes",
	"fetch":       "`fvc pull` takes in history, and never overwrites uncommitted work",
	"ls-files":    "`fvc show HEAD:` lists the files",
	"rebase":      "there is no need: a branch always shows on top of the present main, and a push needs no pull first",
	"reflog":      "history only grows, so `fvc log --all` has everything",
	"reset":       "`fvc undo` takes back your last commit, and `fvc restore PATH` drops uncommitted changes",
	"rev-parse":   "`fvc show --json REV` gives the full id",
}
