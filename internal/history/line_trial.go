package history

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/kv"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// A release line's files are those of a trial that is rewound to the line's pin and cut off after the pinned
// commit, and to which the line's commits are appended in their present order.

// MaxLineDepth is how many release lines can start one from another. A deeper one starts with no files.
const MaxLineDepth = 16

// keptTrialSteps bounds the trials that are kept for reuse, by the operations that each has taken back.
const keptTrialSteps = 100_000

// trialKey identifies a trial that is kept for reuse. A layer and its frontier stand for one state of a history.
type trialKey struct {
	layer    *kv.Layer
	frontier string
	what     string
}

// reuse returns the trial that build makes of h, and keeps it for as long as h stays as it is. Nobody may
// change the result.
func (h *Reader) reuse(what string, build func() (*History, error)) (*Reader, error) {
	key := trialKey{h.layer, string(h.summary.Frontier.Encode()), what}
	if trial, ok := h.trials.Get(key); ok {
		return trial, nil
	}
	trial, err := build()
	if err != nil {
		return nil, err
	}
	const overhead = 100
	h.trials.Put(key, &trial.Reader, overhead+max(h.Len()-trial.Len(), trial.previewed))
	return &trial.Reader, nil
}

// rewound returns h as it was at a frontier.
func (h *Reader) rewound(to refs.Frontier) (*Reader, error) {
	if to.Equal(h.summary.Frontier) {
		return h, nil
	}
	return h.reuse("at "+string(to.Encode()), func() (*History, error) {
		trial := h.Trial()
		return trial, trial.Rewind(to)
	})
}

// Line returns a trial of a release line as it was at a frontier, which also reads objects from extra. It
// leaves out the commits in without as if they were hidden, and can take no further operations but previews.
func (h *Reader) Line(
	at refs.Frontier, branch string, without []objects.ID, extra ...objectio.Source,
) (*History, error) {
	line, err := h.line(at, branch, without)
	if err != nil {
		return nil, err
	}
	return line.Trial(extra...), nil
}

func (h *Reader) line(at refs.Frontier, branch string, without []objects.ID) (*Reader, error) {
	return h.reuse(fmt.Sprintf("line %x %q %v", at.Encode(), branch, without), func() (*History, error) {
		source, err := h.rewound(at)
		if err != nil {
			return nil, err
		}
		return h.buildLine(source, branch, without, 1)
	})
}

// buildLine returns a trial with the commits that a release line has in source, an earlier state of h.
// It leaves out those in without, and those that source hides.
func (h *Reader) buildLine(source *Reader, branch string, without []objects.ID, depth int) (*History, error) {
	entries, err := source.HiddenEntries()
	if err != nil {
		return nil, err
	}
	hidden := slices.Clone(without)
	for _, e := range entries {
		hidden = append(hidden, e.ID)
	}
	line, _ := merge.LineOf(branch)
	trial, err := h.baseOfLine(source, line.Pin, hidden, depth)
	if err != nil {
		return nil, err
	}
	lines, err := source.LineCommits()
	if err != nil {
		return nil, err
	}
	commits, err := source.Entries(lines[branch])
	if err != nil {
		return nil, err
	}
	trial.shownLines = append(slices.Clip(trial.shownLines), branch)
	if !trial.UnderRules2() { // The pin is from before the upgrade.
		trial.summary.Upgrade = trial.Len() - 1
	}
	return trial, trial.appendLine(source, commits, hidden)
}

// baseOfLine returns a trial that ends with the files which a pin names. A pin that source cannot make sense
// of names no files, so that no stored or received one is an error.
func (h *Reader) baseOfLine(source *Reader, pin merge.Pin, hidden []objects.ID, depth int) (*History, error) {
	frontier := refs.Frontier{Tip: pin.Tip, Heads: pin.Heads}
	for _, id := range pin.IDs() {
		if _, known, err := source.Position(id); err != nil {
			return nil, err
		} else if !known || depth > MaxLineDepth {
			frontier = refs.Frontier{Tip: h.id, Heads: []objects.ID{h.id}}
		}
	}
	then, err := h.rewound(frontier)
	if err != nil {
		return nil, err
	}
	var trial *History
	if parent, err := then.LineOf(pin.Commit); err != nil {
		return nil, err
	} else if parent == "" {
		trial = then.Trial()
	} else if trial, err = h.buildLine(then, parent, nil, depth+1); err != nil {
		return nil, err
	}
	if err := trial.TakeOut(hidden); err != nil {
		return nil, err
	}
	return trial, trial.cutAfter(pin.Commit)
}

// HideAll makes a trial leave out those of some operations that are commits in it, as if votes hid them.
func (h *History) HideAll(ids []objects.ID) error {
	return h.changeFiles(func(files *merge.History) error {
		for _, id := range ids {
			e, err := h.Find(id)
			if err != nil {
				return err
			} else if e == nil || e.Kind != objects.KindCommit || e.Hidden {
				continue
			}
			e.Hidden = true
			h.editor().PutEntry(e)
			h.editor().SetHidden(e.Position, true)
			if err := files.Hide(e.Position, true); err != nil {
				return err
			}
		}
		return nil
	})
}

// cutAfter makes a trial's files end as they were just after an operation, if it has that.
func (h *History) cutAfter(id objects.ID) error {
	e, err := h.Find(id)
	if e == nil {
		return err
	}
	until := max(e.Position, e.PaidAt)
	if e.Kind == objects.KindCommit {
		verdict, err := h.Tree().Verdict(e.Position)
		if err != nil {
			return err
		}
		until = max(until, verdict.Turn)
	}
	delayed, err := h.Tree().Delayed()
	if err != nil {
		return err
	}
	later, err := h.Tree().Aside() // One of these may have lost at a later turn.
	if err != nil {
		return err
	}
	for _, d := range delayed {
		later = append(later, d.Commit)
	}
	for position := until + 1; position < h.Len(); position++ {
		if e, err := h.Entry(position); err != nil {
			return err
		} else if e.Kind == objects.KindCommit {
			later = append(later, position)
		}
	}
	return h.changeFiles(func(files *merge.History) error {
		for _, position := range later {
			verdict, err := files.Verdict(position)
			if err == nil && verdict.Turn > until {
				err = files.CutOff(position)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// appendLine appends the commits of a release line, which are entries of source, to a trial. Each takes
// its turn as it would on main.
func (h *History) appendLine(source *Reader, commits []*Entry, hidden []objects.ID) error {
	rules, err := h.PathRules()
	if err != nil {
		return err
	}
	placed, err := h.placeLine(source, commits)
	if err != nil {
		return err
	}
	accepted := map[int]int{} // how many commits are paid for at each position
	for _, e := range placed {
		accepted[e.PaidAt]++
	}
	err = h.changeFiles(func(files *merge.History) error {
		for _, e := range placed {
			shape, err := h.ShapeOf(e.ID)
			if err != nil {
				return err
			}
			if err := h.addCommit(files, e, shape); err != nil {
				return err
			}
			if e.PaidAt > e.Position && accepted[e.PaidAt] > 1 {
				err = files.Group(e.Position, e.PaidAt)
			} else if e.PaidAt == e.Position {
				err = aggregate(files, rules, e.Position, shape)
			}
			gate := e.Position
			if e.Review.HoldsBack() {
				gate = cache.None
			} else if e.Review.Passed {
				gate = e.Review.Decided
			}
			if err := errors.Join(err, files.Pay(e.Position, e.PaidAt), files.Gate(e.Position, gate)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return h.HideAll(hidden)
}

// placeLine appends entries for the commits of a release line, and a placeholder for each like, accept or
// answer that decides on one, in the order of source. It returns those of the commits, with none hidden.
func (h *History) placeLine(source *Reader, commits []*Entry) (placed []*Entry, err error) {
	var positions []int
	for _, e := range commits {
		positions = append(positions, e.Position, e.PaidAt, e.Review.Decided)
	}
	slices.Sort(positions)
	positions = slices.DeleteFunc(slices.Compact(positions), func(position int) bool { return position == cache.None })
	start := h.Len()
	moved := func(position int) int {
		if i, found := slices.BinarySearch(positions, position); found {
			return start + i
		}
		return cache.None
	}
	clock, err := source.Clock()
	if err != nil {
		return nil, err
	}
	entries := make([]*Entry, len(positions))
	for i := range entries {
		entries[i] = cache.Unplaced(&objects.Operation{Header: objects.Header{Kind: objects.KindLike}})
	}
	for _, commit := range commits {
		e := *commit
		e.PaidAt, e.Review.Decided = moved(e.PaidAt), moved(e.Review.Decided)
		e.Trunk, e.Hidden, e.Flipped = false, false, nil
		entries[moved(e.Position)-start], placed = &e, append(placed, &e)
		if commit.PaidAt > commit.Position {
			payer := entries[e.PaidAt-start]
			payer.Accepted = append(payer.Accepted, moved(e.Position))
		}
	}
	for i, e := range entries {
		e.Position, e.Parents, e.Clock = start+i, []int{start + i - 1}, clock
		h.editor().PutEntry(e)
	}
	for _, e := range placed {
		h.editor().PutPosition(e.ID, e.Position)
		h.editor().SetBlocked(e, e.PaidAt == cache.None)
	}
	h.summary.Length, h.previewed = h.summary.Length+len(entries), h.previewed+len(entries)
	return placed, nil
}

// aggregate marks the changes of a commit that has no turn yet, where rules have their files merged by aggregation.
func aggregate(files *merge.History, rules *policy.Rules, position int, shape *merge.Shape) error {
	aggregates := func(rule policy.ConflictRule) bool { return rule.Conflict == policy.Aggregation }
	if !slices.ContainsFunc(rules.Conflicts, aggregates) {
		return nil
	}
	if err := files.Settle(); err != nil {
		return err
	}
	for _, change := range shape.Changes {
		f, err := files.File(change.File())
		if err == nil && aggregates(rules.ConflictFor(f.LastPath())) {
			err = files.Aggregate(position, change.File())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// eachPlace divides some commits by where they take effect, and visits each part with a trial of that: a
// release line, or last of all h itself for main and its branches.
func (h *History) eachPlace(commits []*objects.Operation, visit func(*History, []*objects.Operation) error) error {
	parts := map[string][]*objects.Operation{}
	for _, op := range commits {
		shape, err := h.Shape(op)
		if err != nil {
			return err
		}
		branch := ""
		if h.IsElsewhere(shape) {
			branch = shape.Branch
		}
		parts[branch] = append(parts[branch], op)
	}
	for branch, part := range parts {
		if branch == "" {
			continue
		}
		line, err := h.Line(h.Frontier(), branch, nil)
		if err == nil {
			err = visit(line, part)
		}
		if err != nil {
			return err
		}
	}
	return visit(h, parts[""])
}
