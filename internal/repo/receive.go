package repo

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/proposals"
	"fvc/objects"
	"fvc/reputation"
)

// Batch is what arrives from elsewhere.
type Batch struct {
	// Operations may be in any order. Their signatures must have been checked.
	Operations []*objects.Operation
	// Content holds what they point to, and any texts that this node wanted.
	Content objectio.Source
	// Source names who sent it, so that a flood of proposals evicts only its own.
	Source string
	// AcceptReorder consents to a hard fork.
	AcceptReorder bool
}

// Receipt says what became of a batch.
type Receipt struct {
	Admitted  []*objects.Operation
	Proposals []*objects.Operation // new to the bag
	Waiting   []*objects.Operation // dated in the future: they may be offered again
	Refused   []admission.Refusal
	Texts     int // wanted texts that came
	Reordered int // operations that this node had, and that changed their position
}

// HardForkError refuses a batch that would reorder settled history.
type HardForkError struct {
	history.Reordering
}

func (e *HardForkError) Error() string {
	return fmt.Sprintf("a hard fork: this would reorder %d settled operation(s), from %s on",
		e.Settled, e.First.Short())
}

// Receive takes in what the rules of admission allow of a batch. After a
// *HardForkError or admission.ErrDeferred it has taken nothing, and the
// transaction can go on.
func (tx *Tx) Receive(batch Batch) (*Receipt, error) {
	inBag, err := tx.Bag.IDs()
	if err != nil {
		return nil, err
	}
	ops, fromBag, err := tx.Bag.WithAncestors(batch.Operations, inBag)
	if err != nil {
		return nil, err
	}
	content := objectio.Join(tx.Store, fromBag)
	if batch.Content != nil {
		content = objectio.Join(batch.Content, content)
	}
	a, err := tx.admitFrom(batch.Source, ops, content)
	if err != nil {
		return nil, err
	}
	if a.Settled > 0 && !batch.AcceptReorder {
		return nil, &HardForkError{a.Reordering}
	}
	bagged := func(op *objects.Operation) bool {
		_, found := slices.BinarySearchFunc(inBag, op.ID, objects.ID.Compare)
		return found
	}
	if err := tx.keepAdmitted(a, content); err != nil {
		return nil, err
	}
	for _, op := range a.Admitted {
		if bagged(op) {
			tx.DropProposal(op.ID)
		}
	}
	receipt := &Receipt{Admitted: a.Admitted, Waiting: a.Waiting, Refused: a.Refused, Reordered: a.Moved}
	if receipt.Texts, err = tx.keepWantedTexts(a.Admitted, content); err != nil {
		return nil, err
	}
	return receipt, tx.keepProposals(slices.DeleteFunc(a.Proposals, bagged), content, batch.Source, receipt)
}

// keepAdmitted stores the admitted operations, and makes the history theirs.
func (tx *Tx) keepAdmitted(a *admission.Result, content objectio.Source) error {
	unwanted, err := tx.declinedBeneath(a)
	if err != nil {
		return err
	}
	for _, op := range a.Admitted {
		put := tx.PutOperation
		if unwanted[op.ID] {
			put = tx.putWithoutText
		}
		if err := put(op, content); err != nil {
			return err
		}
	}
	if err := tx.clearUndone(a.Admitted); err != nil {
		return err
	}
	tx.History().Adopt(a.History)
	for _, op := range a.Beneath { // The trial could read the texts that were left out.
		if err := tx.History().NoteTextless(op); err != nil {
			return err
		}
	}
	return nil
}

// PutOperation stores an operation after what it points to.
func (tx *Tx) PutOperation(op *objects.Operation, content objectio.Source) error {
	err := objectio.CopyContent(tx, content, op)
	if err == nil {
		_, err = tx.Put(objects.ClassOperation, op.Encode())
	}
	return err
}

// clearUndone removes ops from the list of undone operations. An undone operation can come back from a
// copy of this folder that was made before the undo.
func (tx *Tx) clearUndone(ops []*objects.Operation) error {
	undone, err := tx.Undone()
	if err != nil {
		return err
	}
	still := slices.DeleteFunc(slices.Clone(undone), func(id objects.ID) bool {
		return slices.ContainsFunc(ops, func(op *objects.Operation) bool { return op.ID == id })
	})
	if len(still) == len(undone) {
		return nil
	}
	return tx.SetUndone(still)
}

// keepWantedTexts stores the missing texts that content provides, if the files or the newly admitted
// operations need them. It returns how many there were.
func (tx *Tx) keepWantedTexts(admitted []*objects.Operation, content objectio.Source) (kept int, err error) {
	wanted, err := tx.WantedTexts()
	if err != nil {
		return 0, err
	}
	named, err := tx.namedWithoutText(admitted)
	if err != nil {
		return 0, err
	}
	for _, e := range named {
		if !slices.ContainsFunc(wanted, func(other *history.Entry) bool { return other.ID == e.ID }) {
			wanted = append(wanted, e)
		}
	}
	for _, e := range wanted {
		op, err := tx.Operation(e.ID)
		if err != nil {
			return 0, err
		}
		names, size, whole, err := objectio.Content(op, content)
		if err == nil && whole && size == op.Size {
			kept, err = kept+1, objectio.Copy(tx, content, names)
		}
		if err != nil {
			return 0, err
		}
	}
	return kept, nil
}

// keepProposals adds ops to the bag, and lists each in receipt as a proposal or as refused.
func (tx *Tx) keepProposals(ops []*objects.Operation, content objectio.Source, source string, receipt *Receipt) error {
	if len(ops) == 0 {
		return nil
	}
	if err := tx.MakeRoomInBag(ops); err != nil {
		return err
	}
	writer, err := tx.BagWriter(source)
	if err != nil {
		return err
	}
	// A proposal's parents must be durable before its own file is.
	if err := tx.Flush(); err != nil {
		return err
	}
	refused, full := map[objects.ID]bool{}, false
	for _, op := range ops {
		reason, err := tx.checkMark(op)
		switch {
		case err != nil:
			return err
		case reason != nil:
		case slices.ContainsFunc(op.Parents, func(id objects.ID) bool { return refused[id] }):
			reason = admission.ErrOrphan
		case op.Size > tx.Genesis().Rules.SizeUnit:
			reason = admission.VerdictError(reputation.TooLarge)
		case full:
			reason = proposals.ErrFull
		default:
			reason = writer.Add(op, content)
			full = errors.Is(reason, proposals.ErrFull)
			if reason != nil && !full {
				return reason
			}
		}
		refused[op.ID] = reason != nil
		if reason != nil {
			receipt.Refused = append(receipt.Refused, admission.Refusal{Operation: op, Reason: reason})
		} else {
			receipt.Proposals = append(receipt.Proposals, op)
		}
	}
	return nil
}

// The reasons to refuse a proposal that does not fit the rules in force.
var (
	errNeedsRules2 = errors.New("it is in a format that needs rules 2")
	errUnmarked    = errors.New("it is not marked as a proposal, as rules 2 require")
)

// checkMark says why a proposal may not enter the bag in the format that it has. Under rules 1, one in
// format 2 would shut out the peers that know only format 1. Under rules 2, an unmarked one could apply
// unasked, but those that were written before the upgrade must stay welcome.
func (tx *Tx) checkMark(op *objects.Operation) (reason, err error) {
	switch {
	case !tx.UnderRules2() && op.Format == objects.Format2:
		return errNeedsRules2, nil
	case !tx.UnderRules2() || op.Proposed:
		return nil, nil
	case tx.UpgradedAt() == 0:
		return errUnmarked, nil
	}
	parent, err := tx.Find(op.Parents[0])
	if parent != nil && parent.Trunk && parent.Position >= tx.UpgradedAt() {
		return errUnmarked, nil
	}
	return nil, err
}

// AddOwn puts in the set an operation of this replica's, whose content is stored.
func (tx *Tx) AddOwn(op *objects.Operation) error {
	if _, err := tx.Put(objects.ClassOperation, op.Encode()); err != nil {
		return err
	}
	_, err := tx.History().Add(op)
	return err
}
