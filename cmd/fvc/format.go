package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// count returns "1 file" or "2 files".
func count[N int | int64](n N, noun string) string {
	return fmt.Sprintf("%d %s%s", n, noun, choose(n == 1, "", "s"))
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// firstFew lists the start of a list that may be long.
func firstFew[T any](items []T, name func(T) string) string {
	const most = 5
	return strings.Join(lists.Map(items[:min(most, len(items))], name), ", ") + choose(len(items) > most, ", …", "")
}

func shortIDs(ids []objects.ID) string { return firstFew(ids, objects.ID.Short) }

// who shows a name, which is only a claim, beside the key that made it.
func who(name string, key objects.Key) string {
	if name == "" {
		return key.Short()
	}
	return fmt.Sprintf("%s (%s)", clip(name, 40), key.Short())
}

// clip makes one short line of other people's text.
func clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most-1]) + "…"
	}
	return usertext.Line(text)
}

// authorOf names who wrote an operation, or an imported commit's original author.
func authorOf(d *query.Description) string {
	if o := d.Note.Origin; o != nil {
		return fmt.Sprintf("%s (imported by %s)", clip(o.Name, 40), d.Author.Short())
	}
	return who(d.Note.Name, d.Author)
}

// subject returns one line that says what an operation is.
func subject(d *query.Description) string {
	switch {
	case d.Retracted:
		return "(retracted by its author)"
	case d.State == query.StateHidden:
		return "(hidden by dislikes)"
	case d.Withheld:
		return "(its text is not on this node)"
	case d.Kind == objects.KindVouch:
		return fmt.Sprintf("like of %d for %s", d.Amount, d.Payee.Short())
	case d.Kind == objects.KindTrust:
		return "trust in " + d.Payee.Short()
	case d.Kind == objects.KindWithdraw:
		return "withdrawal of trust in " + d.Payee.Short()
	case d.Kind == objects.KindRotate:
		return "rotation to the key " + d.Payee.Short()
	case d.Kind == objects.KindUpgrade:
		return "upgrade to rules 2"
	case d.Amount > 0:
		return fmt.Sprintf("%s of %d for %s", d.Kind, d.Amount, d.TargetID.Short())
	case d.Kind == objects.KindAccept:
		return "accept of " + shortIDs(d.Listed)
	case d.Kind == objects.KindRetract:
		return "retraction of " + d.TargetID.Short() + choose(d.Retracts, "", ", without effect")
	case d.Kind == objects.KindTag:
		return "tag of " + d.TargetID.Short()
	case d.Kind == objects.KindPolicy:
		return "change of policy"
	case d.Kind == objects.KindEndorse || d.Kind == objects.KindReject:
		return fmt.Sprintf("%s %s", d.Kind, d.TargetID.Short())
	case d.State == query.StateSealed:
		return "(encrypted)"
	case d.Kind != objects.KindCommit:
		return d.Kind.String()
	}
	line, _, _ := strings.Cut(strings.TrimSpace(d.Note.Message), "\n")
	return clip(strings.TrimSpace(line), 200)
}

// shownPaths returns a function that spells a path of the tree as the user
// would type it in the current folder.
func (s *session) shownPaths() func(string) string {
	here := ""
	if paths, err := s.paths([]string{"."}); err == nil {
		here = paths[0]
	}
	return func(path string) string {
		if here != "" {
			if relative, err := filepath.Rel(filepath.FromSlash(here), filepath.FromSlash(path)); err == nil {
				path = strings.ReplaceAll(relative, string(os.PathSeparator), "/")
			}
		}
		return patch.QuotePath(path)
	}
}

// tally returns "2 modified, 1 added".
func tally(changes []workcopy.Change) string {
	counts := map[string]int{}
	for _, c := range changes {
		counts[c.Kind()]++
	}
	var parts []string
	for _, kind := range []string{"modified", "added", "deleted", "renamed"} {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
		}
	}
	return strings.Join(parts, ", ")
}

func locationName(location repo.Location) string {
	switch {
	case !location.At.IsZero():
		return "the past, at " + location.At.Short()
	case !location.Fork.IsZero():
		return "fork " + location.Fork.Short()
	case !location.Proposer.IsZero():
		return "proposed branch " + usertext.Line(query.ProposedName(location.Proposer, location.Branch))
	case location.Branch != "":
		return branchInWords(location.Branch)
	}
	return "main"
}

func kindLetter(change workcopy.Change) string { return strings.ToUpper(change.Kind()[:1]) }

func kindColor(change workcopy.Change) string {
	return map[string]string{"added": green, "deleted": red, "modified": yellow, "renamed": cyan}[change.Kind()]
}

func describeChange(change workcopy.Change, shown func(string) string) string {
	if change.Kind() == "renamed" {
		return shown(change.From) + " -> " + shown(change.Path)
	}
	return shown(change.Name())
}

func stateInWords(state query.State) string {
	return choose(state == query.StateConflict, "set aside by a conflict", string(state))
}
