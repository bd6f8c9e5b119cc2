package property

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/storage/filesystem"

	"fvc/internal/authoring"
	"fvc/internal/gitbridge"
	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/kv"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

// releases is what a life has seen of release lines and tags, on any node and at any time.
type releases struct {
	// trees has the files of each line and tag, under a description of all that they may depend on.
	trees map[string]tree
	tags  int
}

// pinnedOnLines lists the seeds of TestReleaseLines that have found a fault.
var pinnedOnLines = []uint64{
	910058, 910272, // A cherry-pick met lines whose text is missing, and named no next step.
	910117, // A commit under rules 2 was void in a base from before the upgrade.
	910182, // A proposal on top of a commit under review was declined along with an older one.
	920141, // A commit was void, since its base still showed a declined proposal.
	930257, // A stashed resolution lost to an earlier one, and came back empty.
}

// TestReleaseLines draws lines, tags and cherry-picks among the other actions.
func TestReleaseLines(t *testing.T) {
	underRules2 := func(_ *world, g *objects.Genesis) { g.Format = objects.Format2 }
	lives := []society{
		{name: "pioneers", pioneers: keyCount, found: underRules2, actions: withRules2(everyday)},
		{name: "strangers", pioneers: 2, found: eitherRules(objects.ModeOpen), actions: withRules2(everyday)},
		{name: "policies", pioneers: 3, found: underRules2, actions: withRules2(governing)},
		{name: "private", pioneers: 2, found: eitherRules(objects.ModePrivate), actions: withRules2(governing)},
	}
	for _, seed := range seedsWith(pinnedOnLines) {
		s := lives[seed%uint64(len(lives))]
		t.Run(fmt.Sprint(s.name, "/", seed), func(t *testing.T) {
			w, r := newWorld(t, s, seed), &releases{trees: map[string]tree{}}
			actions := slices.Concat(s.actions, []action{
				{"start a line", 7, r.startLine},
				{"commit on a line", 30, commitOnLine},
				{"resolve on a line", 10, resolveOnLine},
				{"tag", 6, r.tag},
				{"cherry-pick", 10, cherryPick},
				{"pull", 12, func(n *node) { n.pull(n.peer()) }},
			})
			for i, a := range actions {
				actions[i].do = func(n *node) {
					a.do(n)
					r.check(n)
				}
			}
			for range *steps {
				w.step(actions)
			}
			newcomer := w.checkAgreement()
			for _, n := range append(slices.Clone(w.nodes), newcomer) {
				r.check(n)
			}
			checkMainWithoutLines(newcomer)
			checkExport(newcomer)
		})
	}
}

// remember holds the files to any that were seen under the same description.
func (r *releases) remember(n *node, description string, files tree) {
	if earlier, seen := r.trees[description]; seen {
		n.requireSame("the files have changed of "+description, earlier, files)
	}
	r.trees[description] = files
}

// check requires that a line's files change only with its own commits, and that only hiding takes anything
// out of its base or out of a tag.
func (r *releases) check(n *node) {
	n.read(func(s *repo.Snapshot) {
		if len(must(s.WantedTexts())) > 0 || s.RequireUnsealed() != nil {
			return
		}
		for _, line := range must(query.Lines(s)) {
			view := must(query.Open(s, must(query.Present(s, line.Location(), objects.Key{}))))
			r.remember(n, describeLine(s, line.Branch(), view), filesOf(view))
		}
		for _, tag := range must(query.Tags(s)) {
			spec := must(query.TagSpec(s, tag))
			view := must(query.Open(s, spec))
			r.remember(n, fmt.Sprintf("tag %s without %.8s", tag.ID.Short(), hiddenIn(s, view)), filesOf(view))
		}
	})
}

// hiddenIn returns the commits of a view that are hidden now, by id.
func hiddenIn(s *repo.Snapshot, view *query.View) (ids []objects.ID) {
	for _, e := range must(s.HiddenEntries()) {
		if must(view.Find(e.ID)) != nil {
			ids = append(ids, e.ID)
		}
	}
	return slices.SortedFunc(slices.Values(ids), objects.ID.Compare)
}

// describeLine lists what happens to a line's own commits, in order, and what is hidden.
func describeLine(s *repo.Snapshot, branch string, view *query.View) string {
	events := make([]string, s.Len())
	for _, e := range must(s.Entries(must(s.LineCommits())[branch])) {
		events[e.Position] += fmt.Sprintf(" %s(held: %v)", e.ID.Short(), e.Review.HoldsBack())
		if e.PaidAt >= 0 {
			events[e.PaidAt] += " pays " + e.ID.Short()
		}
		if e.Review.Passed {
			events[e.Review.Decided] += " passes " + e.ID.Short()
		}
	}
	events = slices.DeleteFunc(events, func(event string) bool { return event == "" })
	return fmt.Sprintf("line %s without %.8s:%s",
		query.UniqueName(branch), hiddenIn(s, view), strings.Join(events, ";"))
}

func (n *node) someRevision(s *repo.Snapshot) (*query.Revision, error) {
	name := n.someCommit(s).String()
	if tags := must(query.Tags(s)); len(tags) > 0 && n.oneIn(2) {
		name = pick(n.world, tags).Name
	}
	n.tell("%.10s", name)
	return query.Locate(s, name, n.key())
}

func (r *releases) startLine(n *node) {
	n.try(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
		from, err := n.someRevision(tx.Snapshot)
		if err != nil {
			return err
		}
		location, err := authoring.StartLine(tx, pick(n.world, []string{"r1", "r2", "one"}), from, n.key())
		if err != nil {
			return err
		}
		n.tell("is %s", query.UniqueName(location.Branch))
		if len(must(tx.LineCommits())[location.Branch]) == 0 && from.Spec.Fork.IsZero() {
			n.requireSame("a new line has other files than its revision",
				filesOf(must(query.Open(tx.Snapshot, from.Spec))), present(tx.Snapshot, location))
		}
		return nil
	})
}

func commitOnLine(n *node) {
	onLine := false
	n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		lines := must(query.Lines(tx.Snapshot))
		if len(lines) == 0 {
			return nil
		}
		line := pick(n.world, lines[:1+n.IntN(len(lines))]) // The first are busier, so that commits collide.
		n.tell("to %s", query.UniqueName(line.Branch()))
		_, err := w.Checkout(must(query.Present(tx.Snapshot, line.Location(), n.key())))
		onLine = err == nil
		return err
	})
	if onLine {
		n.edit()
		n.edit()
		n.commit()
	}
}

func resolveOnLine(n *node) {
	var closes []objects.ID
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		forks := slices.DeleteFunc(must(conflicts.ListForks(tx.Snapshot)), func(f conflicts.ForkSummary) bool {
			return !f.Commits[0].OnLine()
		})
		if len(forks) == 0 {
			return nil
		}
		id := pick(n.world, forks).Commits[0].ID
		n.tell("fork %s", id.Short())
		_, err := workflow.Resolve(tx, w, id, n.key(), textdiff.MergeOptions{})
		if err == nil {
			closes = w.Resolving().Commits
		}
		return err
	}) || closes == nil {
		return
	}
	n.commit()
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		state := must(query.Describe(tx.Snapshot, closes[0])).State
		if w.Resolving() == nil && len(w.Base().Proposals) == 0 && state != query.StateResolved {
			n.t.Fatalf("%s is %s after its resolution", closes[0].Short(), state)
		}
		return nil
	})
}

func (r *releases) tag(n *node) {
	r.tags++
	name := fmt.Sprint("v", r.tags)
	n.writing(func(tx *repo.Tx) error {
		found, err := n.someRevision(tx.Snapshot)
		if err == nil {
			n.tell("as %s", name)
			_, err = authoring.Tag(tx, n.author, name, "", found.ID)
		}
		return err
	})
}

func cherryPick(n *node) {
	var brought map[string]bool
	var picked *workflow.Picked
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		id := n.someCommit(tx.Snapshot)
		n.tell("%s", id.Short())
		if picked, err = workflow.Pick(tx, w, []objects.ID{id}, n.key(), nil); err != nil {
			return err
		}
		before, after := tree{}, tree{}
		for _, d := range must(query.Effect(tx.Snapshot, must(query.Describe(tx.Snapshot, id)))) {
			old, _, _ := d.Old.Bytes()
			changed, _, _ := d.New.Bytes()
			before[d.Old.Path], after[d.New.Path] = string(old), string(changed)
		}
		brought = after.words()
		for word := range before.words() {
			delete(brought, word)
		}
		return nil
	}) {
		return
	}
	files := n.files()
	n.tell("gives %q", files)
	for word := range brought {
		if len(picked.Applied.Unmarked) == 0 && !files.words()[word] {
			n.t.Fatalf("the cherry-pick lacks %s", word)
		}
	}
	n.commit()
}

// withoutShapes is a store in which some shapes make no sense.
type withoutShapes struct {
	objectio.Source
	void map[objects.ID]bool
}

func (s withoutShapes) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if class == objects.ClassShape && s.void[id] {
		return nil, nil
	}
	return s.Source.Get(class, id)
}

// checkMainWithoutLines requires that main would be the same if the commits on lines had said nothing.
func checkMainWithoutLines(n *node) {
	n.read(func(s *repo.Snapshot) {
		store := withoutShapes{s.Store, map[objects.ID]bool{}}
		for _, op := range operations(s) {
			store.void[op.Shape] = store.void[op.Shape] || must(s.LineOf(op.ID)) != ""
		}
		empty := must(kv.Open(hastyDisk{}, n.t.TempDir()))
		defer empty.Close()
		h := must(history.Open(n.genesis, store, empty.Layer()))
		if n.secret != nil {
			h.Unlock(n.secret, s.Ring().Later()...)
		}
		must(h.Add(operations(s)...))
		n.requireSame("release lines have changed main",
			digestsOf(query.Main(&repo.Snapshot{Reader: &h.Reader})), digestsOf(query.Main(s)))
	})
}

// checkExport requires that git gets the files of each line and tag.
func checkExport(n *node) {
	n.read(func(s *repo.Snapshot) {
		dir := filepath.Join(n.t.TempDir(), "export.git")
		exported, err := gitbridge.Export(n.t.Context(), s, dir, nil)
		if err != nil { // A text may be missing, or all may be hidden.
			n.requireRefusal(err)
			return
		}
		git := filesystem.NewStorage(osfs.New(dir), cache.NewObjectLRUDefault())
		defer git.Close()
		expect := func(ref plumbing.ReferenceName, want tree) {
			got := tree{}
			if slices.Contains(exported.Refs, ref.String()) {
				commit := must(object.GetCommit(git, must(git.Reference(ref)).Hash()))
				n.require(must(commit.Files()).ForEach(func(f *object.File) error {
					got[f.Name] = must(f.Contents())
					if f.Mode == filemode.Executable {
						got[f.Name] = executableMark + got[f.Name]
					}
					return nil
				}))
			}
			n.requireSame("the export has other files at "+ref.String(), want, got)
		}
		for _, line := range must(query.Lines(s)) {
			expect(plumbing.NewBranchReferenceName(line.Label), present(s, line.Location()))
		}
		for _, tag := range must(query.Tags(s)) {
			expect(plumbing.NewTagReferenceName(tag.Name), filesOf(must(query.Open(s, must(query.TagSpec(s, tag))))))
		}
	})
}
