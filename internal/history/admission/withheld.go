package admission

import (
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/objects"
)

// objections is what has been said against a commit, whether or not it took effect. Likes are not counted
// against the dislikes: a commit may have been hidden, erased everywhere and then liked again, and its
// missing text must not stop history from spreading.
type objections struct {
	dislikes  int64
	retracted bool
}

func (o objections) plus(kind objects.Kind, amount int64) objections {
	return objections{o.dislikes + amount, o.retracted || kind == objects.KindRetract}
}

func (c *checker) excuses(o objections) bool {
	return o.retracted || o.dislikes >= c.Genesis().Rules.HideDislikes
}

// refuseWithheld refuses the operations that came without their text, and those that would apply such a
// commit of the set. A text may be missing if objections excuse it, or if its commit is a marked proposal
// that only comes in beneath another.
func (c *checker) refuseWithheld(a *Result) (refused bool, err error) {
	against, beneath := map[objects.ID]objections{}, lists.Set(a.Beneath)
	for _, op := range a.Admitted {
		if op.Kind == objects.KindDislike || op.Kind == objects.KindRetract {
			against[op.Target] = against[op.Target].plus(op.Kind, op.Amount)
		}
	}
	for _, op := range slices.Concat(a.Admitted, a.Proposals) {
		lacks := c.textless[op.ID] && !c.excuses(against[op.ID]) && !beneath[op]
		if op.Kind == objects.KindLike || op.Kind == objects.KindAccept {
			if lacks, err = c.appliesTextless(op, against); err != nil {
				return false, err
			}
		}
		if lacks {
			c.refused[op.ID], c.refusedInRound[op.ID], refused = ErrIncomplete, ErrIncomplete, true
		}
	}
	return refused, nil
}

// appliesTextless reports whether a like or an accept names a blocked proposal of the set whose text is
// neither here, nor in the batch, nor excused. inBatch has the objections that come with it.
func (c *checker) appliesTextless(op *objects.Operation, inBatch map[objects.ID]objections) (bool, error) {
	for _, id := range objectio.Targets(op) {
		e, err := c.Find(id)
		if err != nil {
			return false, err
		}
		if e == nil || !e.Proposed || e.PaidAt != cache.None {
			continue
		}
		text, err := c.sizeOf(objects.ClassText, e.Text)
		if err != nil {
			return false, err
		}
		shape, err := c.shapeSize(id)
		if err != nil {
			return false, err
		}
		if text.whole && !text.misstated && shape+text.size == e.Size {
			continue
		}
		earlier, err := c.Objections(e.Position)
		if err != nil {
			return false, err
		}
		all := inBatch[id]
		for _, objection := range earlier {
			all = all.plus(objection.Kind, objection.Amount)
		}
		if !c.excuses(all) {
			return true, nil
		}
	}
	return false, nil
}

func (c *checker) shapeSize(commit objects.ID) (int64, error) {
	op, err := c.Operation(commit)
	if err != nil {
		return 0, err
	}
	shape, err := c.sizeOf(objects.ClassShape, op.Shape)
	return shape.size, err
}
