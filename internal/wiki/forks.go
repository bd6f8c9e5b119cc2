package wiki

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/internal/textdiff"
	"fvc/internal/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

// forkRow is a fork in a list.
type forkRow struct {
	ID      objects.ID
	Commits []row
	Rival   row
}

func (r *request) forkRow(fork *history.Fork) (forkRow, error) {
	f := forkRow{ID: fork.ID()}
	for _, e := range append([]*history.Entry{fork.Rival}, fork.Commits...) {
		d, err := r.moment.Main.Describe(e)
		if err != nil {
			return f, err
		}
		w, err := r.rowWithFiles(d)
		if f.Commits = append(f.Commits, w); err != nil {
			return f, err
		}
	}
	f.Rival, f.Commits = f.Commits[0], f.Commits[1:]
	return f, nil
}

func showForks(r *request) error {
	forks, err := r.moment.Forks()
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
	return r.render("forks", frame{Title: "Forks", Section: "forks"}, map[string]any{"Forks": rows, "Pager": links})
}

// contested is a file that a fork changes.
type contested struct {
	Diff fileDiff // from main to the fork
	// Text combines both, with markers where they collide. It is set if Editable.
	Text     string
	Editable bool

	delta repo.Delta
	main  *merge.File // or nil
}

// openFork is a fork, and how its files differ from main's.
type openFork struct {
	forkRow
	Files []contested
	// Digest changes with either side, so that a stale resolution undoes nothing.
	Digest objects.ID
	// Unresolvable says that the fork shows in place of a commit whose text is
	// missing. Taking its side would then change no line, and so lose them all.
	Unresolvable bool
}

var errUnresolvable = refusal(http.StatusConflict, "This fork cannot be resolved here, because the text of main’s side is not on this node.",
	"The operator can ask peers for it with `fvc sync`. If nobody has it, dislikes can hide that commit, which ends the fork.")

func (r *request) openFork(id string) (*openFork, error) {
	d, err := r.describe(id)
	if err != nil {
		return nil, err
	}
	if d.State != repo.StateConflict {
		return nil, refusal(http.StatusNotFound, "That commit is in no open fork.", "It may have been resolved meanwhile.")
	}
	fork, err := r.moment.Fork(d.ID)
	if err != nil {
		return nil, err
	}
	deltas, err := r.moment.ForkChanges(fork)
	if err != nil {
		return nil, err
	}
	o := &openFork{Files: make([]contested, len(deltas))}
	for i, delta := range deltas {
		if o.Files[i], err = r.contest(delta); err != nil {
			return nil, err
		}
		o.Digest = objects.Hash(fmt.Appendf(o.Digest[:], "%q%q%q", o.Files[i].Diff.Old, o.Files[i].Diff.New, o.Files[i].Text))
	}
	for _, e := range fork.Commits {
		state, _, err := r.moment.Main.State(e)
		if err != nil {
			return nil, err
		}
		o.Unresolvable = o.Unresolvable || state == repo.StateApplied
	}
	o.forkRow, err = r.forkRow(fork)
	return o, err
}

func (r *request) contest(delta repo.Delta) (c contested, err error) {
	c.delta = delta
	base, theirs, err := filesOf(delta)
	if err != nil {
		return c, err
	}
	if base != nil {
		c.main, err = r.view.File(base.ID())
	}
	if pathOf(c.main) == "" && theirs != nil && err == nil { // Another file may have taken its path.
		c.main, err = r.view.Lookup(theirs.Path())
	}
	if err != nil {
		return c, err
	}
	// The fork's commits are in the visitor's view too, so it has their texts.
	if c.Diff, err = compareFiles(r.view, c.main, r.view, theirs); err != nil || c.Diff.Whole || c.Diff.Old == "" || c.Diff.New == "" {
		return c, err
	}
	var texts [3][]byte
	for i, file := range [...]*merge.File{base, c.main, theirs} {
		text, _, err := textOf(r.view, file)
		if texts[i] = []byte(text); err != nil {
			return c, err
		}
	}
	merged, _ := textdiff.Merge(texts[0], texts[1], texts[2], textdiff.MergeOptions{OursLabel: "main", TheirsLabel: "fork"})
	c.Text, c.Editable = string(merged), c.main.Kind() != merge.Symlink
	return c, nil
}

func (r *request) showFork(name, title string) error {
	fork, err := r.openFork(r.PathValue("id"))
	if err != nil {
		return err
	}
	if fork.Unresolvable && name == "resolver" {
		return errUnresolvable
	}
	return r.render(name, frame{Title: title + fork.ID.Short(), Section: "forks", Wide: true}, fork)
}

func showFork(r *request) error { return r.showFork("fork", "Fork ") }

func showResolver(r *request) error { return r.showFork("resolver", "Resolve fork ") }

func planResolve(r *request) (*plan, error) {
	fork, err := r.openFork(r.field("fork"))
	if err != nil {
		return nil, err
	}
	if fork.Unresolvable {
		return nil, errUnresolvable
	}
	if r.field("digest") != fork.Digest.String() {
		return nil, refusal(http.StatusConflict, "One side of the fork has changed while you were resolving it.", "Copy what you want to keep of your text, and reload the page.")
	}
	var draft repo.Draft
	for _, commit := range fork.Commits {
		draft.Links.Resolves = append(draft.Links.Resolves, commit.ID)
	}
	next := string(r.wiki.root) + "/forks"
	for i, file := range fork.Files {
		change, err := r.settle(file, r.field("choice"+strconv.Itoa(i)), r.field("text"+strconv.Itoa(i)))
		if err == nil && change.Path != "" && change.Path != change.From {
			err = r.requireFree(change.Path, change.From)
		}
		if err != nil {
			return nil, err
		}
		if change.From != "" || change.Path != "" {
			draft.Edits = append(draft.Edits, change)
		}
		if len(fork.Files) == 1 && change.Path != "" {
			next = r.wiki.root.Page(change.Path)
		}
	}
	return r.planCommit(draft, "Resolve fork "+fork.ID.Short(), next, "The fork is resolved.")
}

// settle returns the edit for one file of a fork. The zero edit keeps main's.
func (r *request) settle(c contested, choice, text string) (repo.Edit, error) {
	change := editTo(c.Diff.Old, c.delta.New, false)
	if c.Diff.Old != "" && c.delta.Old.Path == c.delta.New.Path { // Only main can have renamed it.
		change.Path = c.Diff.Old
	}
	switch {
	case choice == "main":
		return repo.Edit{}, nil
	case choice == "fork":
		return change, nil
	case choice != "text" || !c.Editable:
		return change, refusal(http.StatusBadRequest, fmt.Sprintf("Nothing is chosen for “%s”.", c.Diff.Path()), "Pick a version of each file.")
	}
	old, err := c.main.Bytes(r.view.Texts)
	if err != nil || textdiff.HasMarkers([]byte(text)) && !textdiff.HasMarkers(old) {
		return change, cmp.Or(err, refusal(http.StatusConflict, fmt.Sprintf("“%s” still has conflict markers.", c.Diff.Path()),
			"Take out the lines with <<<<<<<, ======= and >>>>>>>."))
	}
	change.Open = repo.BytesOf(edit.Content(old, text))
	return change, nil
}
