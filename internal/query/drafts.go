package query

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/objects"
)

// SplitSettled parts the drafts of a branch into those that are still open, and those that another of them
// resolves or that are in settling.
func (v *View) SplitSettled(drafts []*history.Entry, settling []objects.ID) (open, closed []*history.Entry, err error) {
	isClosed := lists.Set(settling)
	for i := 0; i < len(drafts) && v.UnderRules2(); i++ {
		shape, err := v.ShapeOf(drafts[i].ID)
		if err != nil {
			return nil, nil, err
		}
		for j := 0; shape != nil && shape.Branch != "" && j < len(shape.Resolves); j++ {
			isClosed[shape.Resolves[j]] = true
		}
	}
	for _, e := range drafts {
		if isClosed[e.ID] {
			closed = append(closed, e)
		} else {
			open = append(open, e)
		}
	}
	return open, closed, nil
}

// favourDrafts changes v so that the open ones of a branch's drafts win their conflicts with main. If until
// is not zero, v is to show the branch as it was just after that operation.
func (v *View) favourDrafts(drafts []*history.Entry, until objects.ID) error {
	open, closed, err := v.SplitSettled(drafts, v.settling)
	if err != nil {
		return err
	}
	if at, err := v.Find(until); err != nil {
		return err
	} else if at != nil && len(closed) > 0 { // A settlement acts on the past, so a later one must stay out.
		isLater := func(e *history.Entry) bool { return e.Position > at.Position }
		earlier := slices.DeleteFunc(slices.Clone(drafts), isLater)
		if open, closed, err = v.SplitSettled(earlier, nil); err != nil {
			return err
		}
	}
	if len(v.settling) > 0 {
		if err := v.Editable.KeepAside(closed); err != nil {
			return err
		}
	}
	v.Displaced, err = v.Editable.Favour(open, closed...)
	return err
}
