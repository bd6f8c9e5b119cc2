package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"fvc/internal/lists"
	"fvc/internal/patch"
	"fvc/internal/repo"
	"fvc/internal/usertext"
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

// orEmpty keeps a list from being null in JSON.
func orEmpty[T any](items []T) []T { return choose(items == nil, []T{}, items) }

func shortIDs(ids []objects.ID) string {
	const most = 5
	var names []string
	for _, id := range ids[:min(most, len(ids))] {
		names = append(names, id.Short())
	}
	return strings.Join(names, ", ") + choose(len(ids) > most, ", …", "")
}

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
func authorOf(d *repo.Description) string {
	if o := d.Note.Origin; o != nil {
		return fmt.Sprintf("%s (imported by %s)", clip(o.Name, 40), d.Author.Short())
	}
	return who(d.Note.Name, d.Author)
}

// timeOf returns when an operation was written, by its own account.
func timeOf(d *repo.Description) time.Time {
	if o := d.Note.Origin; o != nil {
		const day = 24 * 60
		return time.Unix(o.Time, 0).In(time.FixedZone("", int(o.Zone%day)*60))
	}
	return time.Unix(d.Time, 0)
}

// subject returns one line that says what an operation is.
func subject(d *repo.Description) string {
	switch {
	case d.State == repo.StateHidden:
		return "(hidden by dislikes)"
	case d.Withheld:
		return "(its text is not on this node)"
	case d.Kind == objects.KindVouch:
		return fmt.Sprintf("like of %d for %s", d.Amount, d.Payee.Short())
	case d.Amount > 0:
		return fmt.Sprintf("%s of %d for %s", d.Kind, d.Amount, d.TargetID.Short())
	case d.Kind == objects.KindTag:
		return "tag of " + d.TargetID.Short()
	case d.Kind == objects.KindPolicy:
		return "change of policy"
	case d.Kind == objects.KindEndorse || d.Kind == objects.KindReject:
		return fmt.Sprintf("%s %s", d.Kind, d.TargetID.Short())
	case d.State == repo.StateSealed:
		return "(encrypted)"
	case d.Kind != objects.KindCommit:
		return d.Kind.String()
	}
	line, _, _ := strings.Cut(strings.TrimSpace(d.Note.Message), "\n")
	return clip(strings.TrimSpace(line), 200)
}

// wait says in words how long some seconds are.
func wait(seconds int64) string {
	minutes := (max(seconds, 1) + 59) / 60
	switch {
	case minutes < 60:
		return count(minutes, "minute")
	case minutes < 48*60:
		return count((minutes+30)/60, "hour")
	}
	return count((minutes+12*60)/(24*60), "day")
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

// operationJSON is an operation as `log --json` gives it.
type operationJSON struct {
	ID       objects.ID   `json:"id"`
	Kind     string       `json:"kind"`
	Author   objects.Key  `json:"author"`
	Time     int64        `json:"time"`
	Parents  []objects.ID `json:"parents"`
	State    repo.State   `json:"state"`
	Message  string       `json:"message"`
	Target   string       `json:"target"`
	Likes    int64        `json:"likes"`
	Dislikes int64        `json:"dislikes"`

	Name   string      `json:"name,omitempty"`
	Amount int64       `json:"amount,omitempty"`
	Branch string      `json:"branch,omitempty"`
	Cause  objects.ID  `json:"cause,omitzero"`
	Origin *originJSON `json:"origin,omitempty"`
}

type originJSON struct {
	Name  string `json:"name"`
	Email string `json:"email"`
	Time  int64  `json:"time"`
	Zone  int64  `json:"zone"`
}

func toJSON(d *repo.Description) operationJSON {
	j := operationJSON{
		ID: d.ID, Kind: d.Kind.String(), Author: d.Author, Time: d.Time, Parents: orEmpty(d.ParentIDs), State: d.State,
		Message: d.Note.Message, Likes: d.Likes, Dislikes: d.Dislikes,
		Name: d.Note.Name, Amount: d.Amount, Branch: d.Branch, Cause: d.Cause, Origin: (*originJSON)(d.Note.Origin),
	}
	if d.Kind == objects.KindVouch {
		j.Target = d.Payee.String()
	} else if !d.TargetID.IsZero() {
		j.Target = d.TargetID.String()
	}
	return j
}

type changeJSON struct {
	Kind string `json:"kind"`
	Path string `json:"path"`
	From string `json:"from,omitempty"`
}

func changesJSON(changes []repo.Change) []changeJSON {
	return lists.Map(changes, func(c repo.Change) changeJSON {
		return changeJSON{c.Kind(), c.Name(), choose(c.Kind() == "renamed", c.From, "")}
	})
}

// tally returns "2 modified, 1 added".
func tally(changes []repo.Change) string {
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

func placeName(place repo.Place) string {
	switch {
	case !place.At.IsZero():
		return "the past, at " + place.At.Short()
	case !place.Fork.IsZero():
		return "fork " + place.Fork.Short()
	case place.Branch != "":
		return "branch " + usertext.Line(place.Branch)
	}
	return "main"
}

// reportMove tells how the working tree followed a change of history.
func (c *call) reportMove(moved *repo.Moved) {
	if moved.Behind != nil {
		c.warnAbout("the working tree was left as it is: ", moved.Behind)
		return
	}
	if moved.LeftFork {
		c.notef("The fork that you were on has ended, so you are on main.")
	}
	if len(moved.Changes) > 0 {
		c.notef("Updated the working tree: %s.", tally(moved.Changes))
	}
	if len(moved.Carried) > 0 {
		c.notef("Your uncommitted edits to %s were carried along.", count(len(moved.Carried), "file"))
	}
	if len(moved.Withheld) > 0 {
		c.warnf("the text of %s is not on this node, so the files lack it", shortIDs(moved.Withheld))
		c.hintf("`fvc sync` asks your remotes for it")
	}
}
