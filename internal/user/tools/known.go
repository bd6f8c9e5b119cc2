package tools

import "strings"

// knownTool is a tool that works by its name alone.
type knownTool struct {
	program       string
	diff, merge   string // its arguments, with a space between them
	trustExitCode bool   // of a merge
}

func (k knownTool) arguments(job Job) []string {
	if job == Merge {
		return strings.Split(k.merge, " ")
	}
	return strings.Split(k.diff, " ")
}

const (
	bothSides = "$LOCAL $REMOTE"
	vimDiff   = "-R -f -d " + bothSides
	// The three sides are above, and the result is below them. A tab keeps a command of vim's one argument.
	vimMerge = "-f -d -c 4wincmd\tw -c wincmd\tJ $LOCAL $BASE $REMOTE $MERGED"
)

// known has the names that git gives these tools.
var known = map[string]knownTool{
	"bc":       {"bcompare", bothSides, "$LOCAL $REMOTE $BASE -mergeoutput=$MERGED", false},
	"gvimdiff": {"gvim", vimDiff, vimMerge, true},
	"kdiff3":   {"kdiff3", bothSides, "--auto -o $MERGED $BASE $LOCAL $REMOTE", true},
	"meld":     {"meld", bothSides, "--output=$MERGED $LOCAL $BASE $REMOTE", false},
	"nvimdiff": {"nvim", vimDiff, vimMerge, true},
	"p4merge":  {"p4merge", bothSides, "$BASE $REMOTE $LOCAL $MERGED", false},
	"vimdiff":  {"vim", vimDiff, vimMerge, true},
	"vscode":   {"code", "--wait --diff " + bothSides, "--wait --merge $REMOTE $LOCAL $BASE $MERGED", false},
	"winmerge": {"WinMergeU", "-u -e " + bothSides, "-u -e -dl Local -dr Remote $LOCAL $REMOTE $MERGED", false},
}
