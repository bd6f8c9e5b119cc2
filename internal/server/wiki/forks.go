package wiki

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/server/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

// forkRow is a fork in a list.
type forkRow struct {
	ID        objects.ID
	Commits   []row
	Rival     row
	Rivalries []conflicts.Rivalry
}

func (r *request) forkRow(fork *history.Fork) (forkRow, error) {
	f := forkRow{ID: fork.ID()}
	for _, e := range append([]*history.Entry{fork.Rival}, fork.Commits...) {
		d, err := r.state.Main.Describe(e)
		if err != nil {
			return f, err
		}
		w, err := r.rowWithFiles(d)
		f.Commits = append(f.Commits, w)
		if err != nil {
			return f, err
		}
	}
	f.Rival, f.Commits = f.Commits[0], f.Commits[1:]
	rivalries, err := conflicts.RivalriesOf(r.state.Snapshot, fork)
	f.Rivalries = rivalries
	return f, err
}

func showForks(r *request) error {
	forks, err := r.state.Forks()
	if err != nil {
		return err
	}
	forks, links := paged(r, forks, rowsPerPage)
	rows := make([]forkRow, len(forks))
	for i, fork := range forks {
		if rows[i], err = r.forkRow(fork); err != nil {
			return err
		}
	}
	disputes, err := r.disputeRows()
	if err != nil {
		return err
	}
	content := map[string]any{"Forks": rows, "Disputes": disputes, "Pager": links}
	return r.render("forks", frame{Title: "Forks", Section: "forks"}, content)
}

// disputeRow is a dispute in a list.
type disputeRow struct {
	conflicts.Dispute
	Rows   []row // of its resolutions
	Mutual bool
}

func (r *request) disputeRows() (rows []disputeRow, err error) {
	disputes, err := conflicts.Disputes(r.state.Snapshot)
	if err != nil {
		return nil, err
	}
	for _, dispute := range disputes {
		listed := disputeRow{Dispute: dispute, Mutual: dispute.Kind == conflicts.ResolvedMutually}
		for _, id := range dispute.Resolutions {
			d, err := query.Describe(r.state.Snapshot, id)
			if err != nil {
				return nil, err
			}
			w, err := r.rowWithFiles(d)
			if err != nil {
				return nil, err
			}
			listed.Rows = append(listed.Rows, w)
		}
		rows = append(rows, listed)
	}
	return rows, nil
}

// contested is a file that a fork changes.
type contested struct {
	Fork objects.ID
	Diff fileDiff // from main to the fork
	// Text combines both, with markers where they collide. It is set if Editable.
	Text     string
	Editable bool
	// Clash is what neither the diff nor markers show. No choice is made in advance for a file that has one.
	Clash query.Clash
	// InTheWay lists the files of main that leave no room at the fork's path. Replaceable says that the
	// visitor may choose to delete them.
	InTheWay    []string
	Replaceable bool
	Elsewhere   []string // main's other files that have some of the fork's lines, which are left out here

	file conflicts.Contested
}

// theirs returns the fork's version.
func (c contested) theirs() query.Version {
	if c.file.Alternatives != nil {
		return c.file.Alternatives.Theirs
	}
	return c.file.New
}

// Explain returns the end of a sentence about the file, which says what its Clash is.
func (c contested) Explain() string {
	return c.Clash.ExplainAs("on main", "in the fork", c.file.New.Path)
}

// Outcome says where the file goes if the fork's version or a combined text is chosen, unless that is plain.
func (c contested) Outcome() string {
	switch {
	case c.Clash.Has(query.PathTaken):
		return "the fork’s goes beside that, with " + query.BesideSuffix + " in its path"
	case c.Clash.Has(query.NameTaken):
		return "it keeps its name on main"
	case c.Clash.Has(query.RenamedTwice):
		return "it gets the fork’s name"
	}
	return ""
}

// openFork is a fork, and how its files differ from main's.
type openFork struct {
	forkRow
	Files []contested
	// Digest is a hash of both sides. The form sends it back, so that a resolution written against an older
	// state is refused, and cannot undo what has changed since.
	Digest objects.ID
	// Unresolvable says that the text of one side is missing.
	Unresolvable bool
	// Disputed says that the fork has resolutions that disagree, and that resolving it again would keep the
	// present result. It is also set for a hidden commit whose deletion stands, and Files then has what that took.
	Disputed bool

	closes []objects.ID
}

var errUnresolvable = refusal(http.StatusConflict,
	"This fork cannot be resolved here, because the text of main’s side is not on this node.",
	"The operator can ask peers for it with `fvc sync`. If nobody has it, dislikes can hide that commit, "+
		"which ends the fork.")

func (r *request) openFork(id string) (*openFork, error) {
	d, err := r.describe(id)
	if err != nil {
		return nil, err
	}
	o := &openFork{forkRow: forkRow{ID: d.ID}}
	if o.Disputed, err = r.isDisputed(d); err != nil {
		return nil, err
	}
	if !o.Disputed {
		if o.forkRow, err = r.forkOf(d); err != nil {
			return nil, err
		}
	}
	resolver, err := conflicts.NewResolver(r.state.Snapshot, d.ID, r.view)
	if errors.Is(err, conflicts.ErrSideMissing) {
		o.Unresolvable = true
		return o, nil
	} else if err != nil {
		return nil, err
	}
	o.closes = resolver.Closes
	for _, file := range resolver.Files {
		c, err := r.compareContested(file)
		if err != nil {
			return nil, err
		}
		c.Fork = o.ID
		o.Files = append(o.Files, c)
	}
	if err := markBlocked(r.view, o.Files); err != nil {
		return nil, err
	}
	for _, c := range o.Files {
		o.Digest = objects.Hash(fmt.Appendf(o.Digest[:], "%q%q%q%q", c.Diff.Old, c.Diff.New, c.Text, c.InTheWay))
	}
	o.Digest = objects.Hash(fmt.Append(o.Digest[:], o.closes))
	return o, nil
}

var errNoFork = refusal(http.StatusNotFound, "That commit is in no open fork.", "It may have been resolved meanwhile.")

func (r *request) forkOf(d *query.Description) (forkRow, error) {
	if d.State != query.StateConflict {
		return forkRow{}, errNoFork
	}
	fork, err := query.FindFork(r.state.Snapshot, d.ID)
	if err != nil {
		return forkRow{}, err
	}
	return r.forkRow(fork)
}

func (r *request) isDisputed(d *query.Description) (bool, error) {
	if d.State != query.StateResolved && d.State != query.StateHidden {
		return false, nil
	}
	dispute, err := conflicts.DisputeOver(r.state.Snapshot, d.ID)
	return dispute != nil, err
}

func (r *request) compareContested(file conflicts.Contested) (contested, error) {
	c := contested{file: file, Clash: file.Clash, Elsewhere: file.Elsewhere}
	ours, theirs, err := filesOf(query.Delta{Old: file.Ours, New: c.theirs()})
	if err != nil {
		return c, err
	}
	// The fork's commits are in the visitor's view too, so it has their texts.
	c.Diff, err = compareFiles(r.view, ours, r.view, theirs)
	if err != nil || c.Diff.Whole || ours == nil || theirs == nil {
		return c, err
	}
	c.Editable = ours.Kind() != merge.Symlink && file.New.Exists()
	c.Text, err = file.Combined(func(content []byte) string {
		text, _ := edit.Text(content)
		return text
	})
	return c, err
}

func (r *request) showFork(name, title string) error {
	fork, err := r.openFork(r.PathValue("id"))
	if err != nil {
		return err
	}
	if path := r.query("raw"); path != "" {
		return r.sendForksVersion(fork, path)
	}
	if fork.Unresolvable && name == "resolver" {
		return errUnresolvable
	}
	if fork.Disputed && name == "fork" {
		return errNoFork
	}
	return r.render(name, frame{Title: title + fork.ID.Short(), Section: "forks", Wide: true}, fork)
}

// sendForksVersion serves the file that a fork has at a path, if it changes that file.
func (r *request) sendForksVersion(fork *openFork, path string) error {
	at := slices.IndexFunc(fork.Files, func(c contested) bool { return c.theirs().Path == path })
	if at < 0 {
		return notFound("The fork changes no such file.")
	}
	file, err := fork.Files[at].theirs().File()
	if err != nil {
		return err
	}
	return r.sendFile(r.view, file)
}

func showFork(r *request) error { return r.showFork("fork", "Fork ") }

func showResolver(r *request) error { return r.showFork("resolver", "Resolve fork ") }

func prepareResolution(r *request) (*preparedOp, error) {
	fork, err := r.openFork(r.field("fork"))
	if err != nil {
		return nil, err
	}
	if fork.Unresolvable {
		return nil, errUnresolvable
	}
	if r.field("digest") != fork.Digest.String() {
		return nil, refusal(http.StatusConflict, "One side of the fork has changed while you were resolving it.",
			"Copy what you want to keep of your text, and reload the page.")
	}
	commit := authoring.CommitSpec{Links: merge.Shape{Resolves: fork.closes}}
	var replaced []string
	for i, file := range fork.Files {
		choice := r.field("choice" + strconv.Itoa(i))
		if choice == "replace" && file.Replaceable {
			choice, replaced = "fork", append(replaced, file.InTheWay...)
		}
		change, err := r.chosenEdit(file, choice, r.field("text"+strconv.Itoa(i)))
		if err != nil {
			return nil, err
		}
		if change.From != "" || change.Path != "" {
			commit.Edits = append(commit.Edits, change)
		}
	}
	commit.Edits = withDeletions(commit.Edits, replaced)
	notes, err := placeEdits(r.view, commit.Edits)
	if err != nil {
		return nil, err
	}
	forksPage := string(r.wiki.root) + "/forks"
	next := forksPage
	if len(fork.Files) == 1 && len(commit.Edits) == 1 && commit.Edits[0].Path != "" {
		next = r.wiki.root.Page(commit.Edits[0].Path)
	}
	done := "The fork is resolved."
	if slices.ContainsFunc(fork.Commits, func(w row) bool { return !slices.Contains(fork.closes, w.ID) }) {
		done, next = "Part of the fork is resolved. The rest collides with that part, and is listed here.", forksPage
	}
	done = strings.Join(slices.Insert(notes, 0, done), " ")
	return r.prepareCommit(commit, "Resolve fork "+fork.ID.Short(), next, done)
}

// chosenEdit returns the edit that applies the visitor's choice for one file of a fork. The zero edit keeps
// main's version.
func (r *request) chosenEdit(c contested, choice, text string) (authoring.Edit, error) {
	change := editTo(c.file.Ours.Path, c.file.Taken(), false)
	switch {
	case choice == "fork" && c.file.Alternatives != nil:
		return editTo(c.file.Ours.Path, c.theirs(), false), nil
	case choice == "main":
		return authoring.Edit{}, nil
	case choice == "fork":
		return change, nil
	case choice != "text" || !c.Editable:
		return change, refusal(http.StatusBadRequest, fmt.Sprintf("Nothing is chosen for “%s”.", c.Diff.Path()),
			"Pick a version of each file.")
	}
	old, _, err := c.file.Ours.Bytes()
	if err != nil || textdiff.HasMarkers([]byte(text)) && !textdiff.HasMarkers(old) {
		return change, cmp.Or(err, refusal(http.StatusConflict,
			fmt.Sprintf("“%s” still has conflict markers.", c.Diff.Path()),
			"Take out the lines with <<<<<<<, ======= and >>>>>>>."))
	}
	change.Open = authoring.BytesOf(edit.Content(old, text))
	return change, nil
}
