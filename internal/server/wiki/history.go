package wiki

import (
	"cmp"
	"path"
	"strings"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

const rowsPerPage = 50

// latest returns one page of the operations for which keep is true, last in the order first. It starts before
// the position in the parameter "before".
func (r *request) latest(keep func(*history.Entry) bool) (rows []row, links pager, err error) {
	if r.number("before") > 0 {
		links.Previous = r.linkWith("before", 0)
	}
	for position := min(r.view.Len(), cmp.Or(r.number("before"), r.view.Len())) - 1; position >= 0; position-- {
		e, err := r.view.Entry(position)
		if err != nil {
			return nil, links, err
		}
		if !keep(e) {
			continue
		}
		if len(rows) == rowsPerPage {
			links.Next = r.linkWith("before", position+1)
			break
		}
		d, err := r.view.Describe(e)
		if err != nil {
			return nil, links, err
		}
		w, err := r.rowWithFiles(d)
		rows = append(rows, w)
		if err != nil {
			return nil, links, err
		}
	}
	return rows, links, nil
}

func isCommit(e *history.Entry) bool { return e.Kind == objects.KindCommit }

func showRecent(r *request) error {
	rows, links, err := r.latest(isCommit)
	if err != nil {
		return err
	}
	return r.render("recent",
		frame{Title: "Recent changes", Section: "recent"}, map[string]any{"Rows": rows, "Pager": links})
}

func fileFrame(file, tab string) frame {
	return frame{Title: path.Base(address.Name(file)), File: file, Tab: tab}
}

func showHistory(r *request) error {
	type revision struct {
		Row  row
		Path string // of the file just after it, if that is a version to look at
	}
	if ok, err := r.canBeFile(r.path()); !ok {
		return cmp.Or(err, notFound("Only a file has a history."))
	}
	ids, err := r.view.Tree().Claimants(r.path())
	if err != nil {
		return err
	}
	var commits []*query.Description
	if err := r.view.Log(query.LogOptions{All: true, Paths: []string{r.path()}},
		func(d *query.Description) (bool, error) {
			commits = append(commits, d)
			return len(commits) <= r.number("skip")+rowsPerPage, nil
		}); err != nil || len(commits) == 0 {
		return cmp.Or(err, notFound("There has never been such a file."))
	}
	commits, links := paged(r, commits, rowsPerPage)
	revisions := make([]revision, len(commits))
	for i, d := range commits {
		if d, err = r.asOnMain(d); err != nil {
			return err
		}
		revisions[i].Row = r.row(d)
		if d.State != query.StateApplied || d.Withheld {
			continue
		}
		for _, id := range ids {
			file, err := r.view.Tree().FileAt(id, max(d.Position, d.PaidAt))
			if err != nil {
				return err
			}
			if revisions[i].Path == "" || file.Path() == r.path() {
				revisions[i].Path = file.Path()
			}
		}
	}
	return r.render("history", fileFrame(r.path(), "history"), map[string]any{"Revisions": revisions, "Pager": links})
}

// showComparison compares an old version with what its file is now.
func showComparison(r *request) error {
	view, at, err := r.version()
	if err != nil || at == nil {
		return cmp.Or(err, notFound("No version was named."))
	}
	then, err := r.require(view)
	if err != nil {
		return err
	}
	now, err := r.successor(then.ID(), then.Path())
	if err != nil {
		return err
	}
	diff, err := compareFiles(view, then, r.view, now)
	if err != nil {
		return err
	}
	f := fileFrame(diff.Path(), "history")
	f.Wide = true
	return r.render("comparison", f, map[string]any{"At": r.row(at), "Diff": diff})
}

func showBlame(r *request) error {
	type hunk struct {
		Row   row
		First int
		Lines []string
	}
	file, err := r.require(r.view)
	if err != nil {
		return err
	}
	content, err := catalog.ReadContent(r.view, file)
	if err != nil {
		return err
	}
	f := fileFrame(r.path(), "blame")
	f.Wide = true
	if file.Kind() != merge.Lines || !content.IsText {
		return r.render("blame", f, nil)
	}
	lines, commits, err := r.view.Blame(file)
	if err != nil {
		return err
	}
	// Decode the whole file and then split it, because one line may be too short to detect the encoding.
	decoded, shown := strings.Split(content.Text, "\n"), 0
	var hunks []hunk
	for i, line := range lines {
		if i == 0 || line.Commit != lines[i-1].Commit {
			hunks = append(hunks, hunk{Row: r.row(commits[line.Commit]), First: shown + 1})
		}
		// The history does not end a line at a lone CR, but the page does, so one line may show as several.
		parts := 1 + strings.Count(strings.TrimSuffix(edit.Normalise(string(line.Text)), "\n"), "\n")
		last := &hunks[len(hunks)-1]
		shown = min(shown+parts, len(decoded))
		last.Lines = decoded[last.First-1 : shown]
	}
	return r.render("blame", f, hunks)
}
