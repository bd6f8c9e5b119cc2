package main

import (
	"fmt"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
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
	changes  bool
	printed  bool
}

func (c *call) newLogPrinter(s *repo.Snapshot, paths []string) (*logPrinter, error) {
	p := &logPrinter{call: c, snapshot: s, paths: paths, tags: map[objects.ID][]string{}}
	if p.changes = c.Bool("patch") || c.Bool("stat") || c.Bool("name-only") || c.Bool("name-status") || c.Bool("word-diff"); c.Bool("graph") {
		p.graph = &graph{linear: len(paths) > 0 || c.IsSet("author") || c.IsSet("grep") || c.IsSet("since") || c.IsSet("until")}
	}
	tags, err := query.Tags(s)
	for _, tag := range tags {
		p.tags[tag.TargetID] = append(p.tags[tag.TargetID], "tag: "+usertext.Line(tag.Name))
	}
	return p, err
}

// remarks returns what is unusual about an operation, in brackets, or "".
func (p *logPrinter) remarks(d *query.Description) string {
	remarks := p.tags[d.ID]
	if d.State != query.StateApplied {
		remarks = append(remarks, string(d.State))
	}
	if d.Branch != "" && !d.Hidden {
		remarks = append(remarks, "branch "+clip(d.Branch, 40))
	}
	if d.Likes+d.Dislikes > 0 {
		remarks = append(remarks, fmt.Sprintf("+%d -%d", d.Likes, d.Dislikes))
	}
	if len(remarks) == 0 {
		return ""
	}
	return " " + p.paint(cyan, "("+strings.Join(remarks, ", ")+")")
}

func (p *logPrinter) print(d *query.Description) error {
	line := p.paint(yellow, d.ID.Short()) + p.remarks(d) + " " + subject(d)
	switch {
	case p.graph != nil:
		for _, row := range p.graph.rows(d.ID, d.ParentIDs, line) {
			p.printf("%s", row)
		}
	case p.Bool("oneline"):
		p.printf("%s", line)
	default:
		p.printHeader(d)
	}
	if p.printed = true; !p.changes {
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
	p.printf("%s%s", p.paint(yellow, d.Kind.String()+" "+d.ID.String()), p.remarks(d))
	p.printf("Author: %s", authorOf(d))
	p.printf("Date:   %s", timeOf(d).Format("Mon 2006-01-02 15:04:05 -0700"))
	if !d.Cause.IsZero() {
		p.printf("%s %s", choose(d.State == query.StateResolved, "Resolved by:", "Set aside by:"), d.Cause.Short())
	}
	if !d.InBag && d.Kind == objects.KindCommit && p.changes {
		if shape, err := p.snapshot.ShapeOf(d.ID); err == nil && shape != nil && len(shape.Merges)+len(shape.Resolves) > 0 {
			p.printf("%s %s", choose(len(shape.Resolves) > 0, "Resolves:", "Merges:"), shortIDs(append(shape.Resolves, shape.Merges...)))
		}
	}
	message := strings.TrimSpace(usertext.Block(d.Note.Message))
	if message == "" {
		message = subject(d)
	}
	p.printf("\n    %s", strings.ReplaceAll(message, "\n", "\n    "))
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
