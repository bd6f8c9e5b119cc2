package wiki

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/internal/wiki/address"
	"fvc/internal/wiki/catalog"
	"fvc/internal/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

// fileDiff is one file before and after. A path is "" where there is no file.
type fileDiff struct {
	Old, New string
	Lines    []edit.Line
	Cut      bool
	Whole    bool   // it cannot be compared by lines
	Image    string // the URL of the new version, if that is one
}

// Path returns the path that the diff is listed under.
func (d fileDiff) Path() string { return cmp.Or(d.New, d.Old) }

// Rows returns the lines side by side.
func (d fileDiff) Rows() [][2]edit.Line { return edit.SideBySide(d.Lines) }

// textOf returns the text of a file, which is empty if it is nil or does not show.
func textOf(view *repo.View, file *merge.File) (text string, ok bool, err error) {
	if file == nil || file.Path() == "" {
		return "", true, nil
	}
	content, err := catalog.ReadContent(view, file)
	return content.Text, content.IsText, err
}

func pathOf(file *merge.File) string {
	if file == nil {
		return ""
	}
	return file.Path()
}

func compareFiles(oldView *repo.View, old *merge.File, newView *repo.View, current *merge.File) (fileDiff, error) {
	d := fileDiff{Old: pathOf(old), New: pathOf(current)}
	before, wasText, err := textOf(oldView, old)
	if err != nil {
		return d, err
	}
	after, isText, err := textOf(newView, current)
	if d.Whole = !wasText || !isText; !d.Whole {
		d.Lines, d.Cut = edit.Diff(before, after)
	}
	return d, err
}

// filesOf returns both sides of a delta, with nil where there is no file.
func filesOf(delta repo.Delta) (old, current *merge.File, err error) {
	if delta.Old.Exists() {
		old, err = delta.Old.File()
	}
	if delta.New.Exists() && err == nil {
		current, err = delta.New.File()
	}
	return old, current, err
}

// change is a commit with what it does.
type change struct {
	row
	Diffs    []fileDiff
	Omitted  []string // the next few files, whose diffs are left out
	Unnamed  int      // how many come after those
	Skip     int      // where those start
	Collides bool     // welcoming it would open a fork
	Beneath  int      // the proposals that it stands on
	Own      bool
	CanDrop  bool
	Writable bool
	Awaits   *review
}

// Row returns the commit as a list shows it.
func (c change) Row() row { return c.row }

// Revive returns the fewest likes that would unhide the commit.
func (c change) Revive() int64 { return max(1, c.Dislikes-c.Likes) }

// Rest returns the message without its first line.
func (c change) Rest() string {
	_, rest, _ := strings.Cut(strings.TrimSpace(c.Note.Message), "\n")
	return strings.TrimSpace(rest)
}

// viewWith returns a view in which a commit has a position, even if it is a proposal.
func (r *request) viewWith(d *repo.Description) (view *repo.View, position, beneath int, err error) {
	if !d.InBag {
		return r.moment.Main, d.Position, 0, nil
	}
	outlook := r.moment.Outlook
	if outlook.Proposals, err = r.wiki.queue.Stack(r.moment.Snapshot, d.ID); err != nil || len(outlook.Proposals) == 0 {
		return nil, 0, 0, cmp.Or(err, notFound("That proposal builds on one that this node no longer has."))
	}
	if view, err = r.moment.View(outlook); err == nil {
		position, _, err = view.Position(d.ID)
	}
	return view, position, len(outlook.Proposals) - 1, err
}

// change skips some files and shows some, of those that were ever within paths.
func (r *request) change(d *repo.Description, skip, most int, paths ...string) (c change, err error) {
	c = change{row: r.row(d), Own: d.Author == r.visitor, CanDrop: r.operator && d.InBag, Writable: r.permit(toWrite) == nil}
	if c.Awaits, err = r.reviewOf(d); err != nil || !c.IsCommit() || d.Hidden || d.Withheld {
		return c, err
	}
	view, position, beneath, err := r.viewWith(d)
	if err != nil {
		return c, err
	}
	verdict, err := view.Tree().Verdict(position)
	if err != nil {
		return c, err
	}
	deltas, err := view.Effect(position, paths...)
	if err != nil {
		return c, err
	}
	c.Beneath, c.Collides = beneath, d.InBag && verdict.InFork()
	skip = min(skip, len(deltas))
	for _, delta := range deltas[skip:] {
		if len(c.Diffs) == most {
			break
		}
		old, current, err := filesOf(delta)
		if err != nil {
			return c, err
		}
		diff, err := compareFiles(view, old, view, current)
		if err != nil {
			return c, err
		}
		if imageType(diff.New) != "" {
			diff.Image = string(r.wiki.root) + "/commit/" + d.ID.String() + "/" + address.Escape(diff.New)
		}
		// A few long diffs fill a page as well as many short ones.
		if c.Diffs = append(c.Diffs, diff); diff.Cut {
			break
		}
	}
	const named = 10
	for c.Skip = skip + len(c.Diffs); c.Skip < len(deltas) && len(c.Omitted) < named; c.Skip++ {
		c.Omitted = append(c.Omitted, cmp.Or(deltas[c.Skip].New.Path, deltas[c.Skip].Old.Path))
	}
	c.Unnamed = len(deltas) - c.Skip
	return c, nil
}

func showCommit(r *request) error {
	const mostFiles = 40
	d, err := r.describe(r.PathValue("id"))
	if err != nil {
		return err
	}
	c, err := r.change(d, r.number("skip"), mostFiles, slices.DeleteFunc([]string{r.query("path")}, func(path string) bool { return path == "" })...)
	if err != nil {
		return err
	}
	return r.render("commit", frame{Title: c.Subject, Wide: true}, map[string]any{"Change": c, "Only": r.query("path")})
}

// sendCommitFile serves a file as a commit leaves it, so that a proposed image
// can be judged.
func sendCommitFile(r *request) error {
	d, err := r.describe(r.PathValue("id"))
	if err != nil || d.Kind != objects.KindCommit || d.Withheld || merge.ValidPath(r.path()) != nil {
		return cmp.Or(err, notFound("There is no such file."))
	}
	view, position, _, err := r.viewWith(d)
	if err != nil {
		return err
	}
	deltas, err := view.Effect(position, r.path())
	i := slices.IndexFunc(deltas, func(delta repo.Delta) bool { return delta.New.Path == r.path() })
	if i < 0 {
		return cmp.Or(err, notFound("There is no such file."))
	}
	file, err := deltas[i].New.File()
	if err != nil {
		return err
	}
	return r.sendFile(view, file)
}

// waiting returns what waits for a welcome, in the set and in the bag, oldest first.
func (r *request) waiting() (blocked []*history.Entry, proposals []*objects.Operation, err error) {
	if blocked, err = r.moment.Blocked(); err == nil {
		proposals, err = r.wiki.queue.Proposals(r.moment.Snapshot)
	}
	return blocked, proposals, err
}

func (r *request) showChanges(name string, f frame, ids []objects.ID) error {
	const perPage, mostFiles = 15, 3
	part, links := paged(r, ids, perPage)
	changes := make([]change, len(part))
	for i, id := range part {
		d, err := r.describe(id.String())
		if err == nil {
			changes[i], err = r.change(d, 0, mostFiles)
		}
		if err != nil {
			return err
		}
	}
	f.Wide, f.Section = true, name
	return r.render(name, f, map[string]any{"Changes": changes, "Pager": links, "Rules": r.moment.Genesis().Rules})
}

func showProposals(r *request) error {
	blocked, proposals, err := r.waiting()
	if err != nil {
		return err
	}
	var ids []objects.ID
	for _, e := range blocked {
		ids = append(ids, e.ID)
	}
	for _, op := range proposals {
		ids = append(ids, op.ID)
	}
	if r.query("mine") != "" {
		ids = slices.DeleteFunc(ids, func(id objects.ID) bool { return !r.isPending(id) })
	}
	return r.showChanges("proposals", frame{Title: "Proposals"}, ids)
}

func showHidden(r *request) error {
	entries, err := r.moment.HiddenEntries()
	if err != nil {
		return err
	}
	var ids []objects.ID
	for _, e := range slices.Backward(entries) {
		ids = append(ids, e.ID)
	}
	return r.showChanges("hidden", frame{Title: "Hidden commits"}, ids)
}

func dropProposal(r *request) error {
	d, err := r.describe(r.PathValue("id"))
	if err != nil {
		return err
	}
	if err := r.wiki.config.Repo.Update(func(tx *repo.Tx) error {
		_, err := tx.Discard(d.ID)
		return explain(err)
	}); err != nil {
		return err
	}
	return r.sendJSON(http.StatusOK, outcome{Next: string(r.wiki.root) + "/proposals", Message: "The proposal is dropped from this node."})
}
