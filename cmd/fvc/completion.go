package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/refs"
)

// Each script hands the words before the cursor to `fvc __complete`, and adds
// file names itself.
var completionScripts = map[string]string{
	"bash": `_fvc() {
  local word=${COMP_WORDS[COMP_CWORD]} candidate
  COMPREPLY=()
  while IFS= read -r candidate; do
    COMPREPLY+=("$candidate")
  done < <(fvc __complete -- "${COMP_WORDS[@]:1:COMP_CWORD-1}" "$word" 2>/dev/null)
}
complete -o default -F _fvc fvc`,
	"zsh": `#compdef fvc
_fvc() {
  local -a candidates
  candidates=(${(f)"$(fvc __complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -a candidates || _files
}
if [ "$funcstack[1]" = _fvc ]; then _fvc "$@"; else compdef _fvc fvc; fi`,
	"fish": `complete -c fvc -a '(fvc __complete -- (commandline -opc)[2..-1] ` +
		`(commandline -ct | string collect -a) 2>/dev/null)'`,
	"powershell": `Register-ArgumentCompleter -Native -CommandName fvc -ScriptBlock {
  param($word, $line)
  $words = @($line.CommandElements | Select-Object -Skip 1 | ForEach-Object { "$_" })
  if (-not $word) { $words += ' ' }
  fvc __complete '--' @words 2>$null
}`,
}

func init() {
	commands = append(commands, &cli.Command{
		Name: "completion", Category: groupCare, Usage: "print a script that completes commands in a shell",
		ArgsUsage: "bash|zsh|fish|powershell",
		Description: examples("", "source <(fvc completion bash)",
			"fvc completion fish > ~/.config/fish/completions/fvc.fish"),
		Action: action(1, 1, func(c *call) error {
			script, ok := completionScripts[c.Args().First()]
			if !ok {
				return c.usage("there is no completion for %q", c.Args().First())
			}
			c.printf("%s", script)
			return nil
		}),
	}, &cli.Command{Name: "__complete", Hidden: true, Action: action(1, anyNumber, runComplete)})
}

func runComplete(c *call) error {
	words := c.Args().Slice()
	typed := strings.TrimSpace(words[len(words)-1])
	current, flags := &cli.Command{Subcommands: c.App.Commands}, c.App.Flags
	for _, word := range words[:len(words)-1] {
		if next := current.Command(word); next != nil && word != "help" {
			current, flags = next, slices.Concat(next.Flags, c.App.Flags)
		}
	}
	var candidates []string
	if strings.HasPrefix(typed, "-") {
		for _, f := range flags {
			candidates = append(candidates, lists.Map(f.Names(), spellFlag)...)
		}
	} else {
		candidates = append(lists.Map(current.VisibleCommands(), func(sub *cli.Command) string { return sub.Name }),
			c.namesFor(current.ArgsUsage)...)
	}
	slices.Sort(candidates)
	for _, candidate := range slices.Compact(candidates) {
		if strings.HasPrefix(candidate, typed) && !strings.ContainsFunc(candidate, unsafeInShell) {
			c.printf("%s", candidate)
		}
	}
	return nil
}

// unsafeInShell reports whether a shell might interpret a character. Strangers choose the names of branches
// and tags, so a name with such a character is never offered.
func unsafeInShell(r rune) bool { return r < 0xa0 && !strings.ContainsRune(plainCharacters, r) }

const plainCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./+@"

// namesFor returns the names in the repository that suit a command's arguments.
// It has nobody to report an error to.
func (c *call) namesFor(arguments string) (names []string) {
	wants := func(kind string) bool { return strings.Contains(arguments, kind) }
	if !wants("REV") && !wants("FORK") && !wants("BRANCH") && !wants("ID") {
		return nil
	}
	s, err := c.snapshot()
	if err != nil {
		return nil
	}
	if wants("FORK") {
		forks, _, _ := s.Aside()
		for _, fork := range forks {
			names = append(names, fork.ID().Short())
		}
	}
	if wants("BRANCH") || wants("REV") {
		branches, _ := query.Branches(s)
		names = append(names, refs.Main)
		lines, _ := query.Lines(s)
		for _, line := range lines {
			names = append(names, line.Label)
		}
		for _, branch := range branches {
			names = append(names, branch.Name)
		}
		proposed, _ := query.ProposedBranches(s)
		for _, branch := range proposed {
			names = append(names, branch.Name)
		}
	}
	if wants("REV") {
		tags, _ := query.Tags(s)
		names = append(names, refs.Head)
		for _, tag := range tags {
			names = append(names, tag.Name)
		}
	}
	if wants("ID") {
		proposals, _ := s.Bag.IDs()
		for _, id := range proposals {
			names = append(names, id.Short())
		}
	}
	return names
}
