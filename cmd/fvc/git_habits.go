package main

import "strings"

// gitHabit says what to do instead of a word of git's that fvc lacks, or returns
// "". command is what came before it, such as "fvc push".
func gitHabit(command, word string) string {
	switch strings.TrimPrefix(command+" "+word, "fvc ") {
	case "clean":
		return "`fvc stash -u` puts untracked files away, with all other changes"
	case "fetch":
		return "`fvc pull` takes in history, and never overwrites uncommitted work"
	case "ls-files":
		return "`fvc show HEAD:` lists the files"
	case "rebase":
		return "there is no need: a branch always shows on top of the present main, and a push needs no pull first"
	case "reflog":
		return "history only grows, so `fvc log --all` has everything"
	case "reset":
		return "`fvc undo` takes back your last commit, and `fvc restore PATH` drops uncommitted changes"
	case "rev-parse":
		return "`fvc show --json REV` gives the full id"
	case "push main", "push master", "push -u", "push --set-upstream", "push --tags", "push --all", "pull main",
		"pull master":
		return "name the remote alone: main, all branches and all tags travel together"
	case "push -f", "push --force", "push --force-with-lease":
		return "shared history only grows, and a push needs no pull first; `fvc revert ID` takes a commit back"
	case "pull --rebase", "pull --ff-only", "pull --autostash":
		return "there is no need: a pull makes no merge commit, and carries uncommitted edits along"
	case "merge --abort", "merge --continue":
		return "a merge never stops half way: what collides becomes a fork, and `fvc forks` lists those"
	case "tag -d", "tag --delete", "tag -f":
		return "a tag is for good; `fvc undo` takes back a new one that has not left this replica"
	case "log --format", "log --pretty", "show --format", "show --pretty":
		return "--json gives every field, and `fvc log --oneline` a line for each commit"
	case "add -p", "add --patch", "add -i":
		return "there is no staging area: `fvc commit -p` asks which hunks to commit"
	case "add -u", "restore --staged":
		return "there is no staging area: `fvc commit PATH…` takes some files, and `fvc rm --cached` stops tracking one"
	case "branch main", "switch main", "checkout main":
		return "a branch has no starting point: it always shows on top of the present main; " +
			"`fvc branch --from REV NAME` starts a release line"
	case "remote show", "remote get-url":
		return "`fvc remote` lists the addresses, and `fvc peers` how each stands"
	case "stash show":
		return "`fvc stash apply` brings the changes back and keeps the stash, and `fvc diff` shows them"
	}
	return ""
}
