package main

import (
	"fmt"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// logPrinter prints operations for people.
type logPrinter struct {
	*call
	snapshot *repo.Snapshot
	paths    []string
	tags     map[objects.ID][]string
	graph    *graph
	votes    []string // about the votes on the one operation that `show` prints
	changes  bool
	printed  bool
}

func (c *call) newLogPrinter(s *repo.Snapshot, paths []string) (*logPrinter, error) {
	p := &logPrinter{call: c, snapshot: s, paths: paths, tags: map[objects.ID][]string{}}
	p.changes = c.Bool("patch") || c.Bool("stat") || c.Bool("name-only") || c.Bool("name-status") || c.Bool("word-diff")
	if c.Bool("graph") {
		p.graph = &graph{
			linear: len(paths) > 0 || c.IsSet("author") || c.IsSet("grep") || c.IsSet("since") || c.IsSet("until") ||
				c.IsSet("S") || c.IsSet("G"),
		}
	}
	tags, err := query.Tags(s)
	for _, tag := range tags {
		p.tags[tag.TargetID] = append(p.tags[tag.TargetID], "tag: "+usertext.Line(tag.Name))
	}
	return p, err
}

// decorations returns an operation's tags, unusual state, branch and votes, in brackets, or "" if it has none.
func (p *logPrinter) decorations(d *query.Description) string {
	decorations := p.tags[d.ID]
	if d.State != query.StateApplied {
		decorations = append(decorations, string(d.State))
	}
	if d.Branch != "" && !d.Hidden {
		decorations = append(decorations, choose(d.OnLine(), "release line ", "branch ")+clip(d.BranchName(), 40))
	}
	if d.Likes+d.Dislikes > 0 {
		decorations = append(decorations, fmt.Sprintf("+%d -%d", d.Likes, d.Dislikes))
	}
	if len(decorations) == 0 {
		return ""
	}
	return " " + p.paint(cyan, "("+strings.Join(decorations, ", ")+")")
}

func (p *logPrinter) print(d *query.Description) error {
	line := p.paint(yellow, d.ID.Short()) + p.decorations(d) + " " + subject(d)
	switch {
	case p.graph != nil:
		for _, row := range p.graph.rows(d.ID, d.ParentIDs, line) {
			p.printf("%s", row)
		}
	case p.Bool("oneline"):
		p.printf("%s", line)
	default:
		p.printHeader(d)
		if err := p.printMotion(d); err != nil {
			return err
		}
	}
	p.printed = true
	if !p.changes {
		return p.failed()
	}
	deltas, err := query.Effect(p.snapshot, d, p.paths...)
	if err != nil {
		return err
	}
	if len(deltas) > 0 && !p.Bool("oneline") {
		p.printf("")
	}
	return p.printPatches(query.Patches(deltas))
}

func (p *logPrinter) printHeader(d *query.Description) {
	if p.printed {
		p.printf("")
	}
	p.printf("%s%s", p.paint(yellow, d.Kind.String()+" "+d.ID.String()), p.decorations(d))
	p.printf("Author: %s", authorOf(d))
	if d.Signer != d.Author || d.Unpayable() {
		p.printf("Signer: %s%s", d.Signer.Short(),
			choose(d.Unpayable(), ", which no longer signed for the account", ""))
	}
	p.printf("Date:   %s", d.AuthorTime().Format("Mon 2006-01-02 15:04:05 -0700"))
	if len(p.votes) > 0 {
		p.printf("Votes:  %s", strings.Join(p.votes, "\n        "))
	}
	if !d.Cause.IsZero() {
		p.printf("%s %s", choose(d.State == query.StateResolved, "Resolved by:", "Set aside by:"), d.Cause.Short())
	}
	if d.State == query.StateBlocked {
		if decline, _ := query.DeclineOf(p.snapshot, d.ID); decline != nil { // The commit is shown all the same.
			p.printf("Status: %s", explainDecline(p.snapshot, decline))
		}
	}
	if overtaken, _ := community.IsOvertaken(p.snapshot, d.Entry); overtaken {
		p.printf("Status: not withdrawn: its author tried, but it was accepted or liked meanwhile")
	}
	if !d.InBag && d.Kind == objects.KindCommit && p.changes {
		shape, err := p.snapshot.ShapeOf(d.ID)
		if err == nil && shape != nil && len(shape.Merges)+len(shape.Resolves) > 0 {
			p.printf("%s %s", choose(len(shape.Resolves) > 0, "Resolves:", "Merges:"),
				shortIDs(append(shape.Resolves, shape.Merges...)))
		}
	}
	message := strings.TrimSpace(usertext.Block(d.Note.Message))
	if message == "" {
		message = subject(d)
	}
	p.printf("\n    %s", strings.ReplaceAll(message, "\n", "\n    "))
}

// printMotion spells out what d changes, if it is a motion that the ledger took up.
func (p *logPrinter) printMotion(d *query.Description) error {
	if d.Kind != objects.KindPolicy || !d.Paid {
		return nil
	}
	changes, err := community.MotionChanges(p.snapshot, d, namer(p.snapshot))
	for _, line := range changes {
		p.printf("    %s", line)
	}
	return err
}

func (p *logPrinter) printAsJSON(listed []*query.Description) (err error) {
	if !p.changes {
		return p.printJSON(lists.Map(listed, toJSON))
	}
	commits := make([]commitJSON, len(listed))
	for i, d := range listed {
		if commits[i], err = p.withFiles(p.snapshot, d, p.paths); err != nil {
			return err
		}
	}
	return p.printJSON(commits)
}
