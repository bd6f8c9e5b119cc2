// Package admission decides which operations from elsewhere may join a history's set, which are
// proposals, and which must wait or are refused.
package admission

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/objects"
	"fvc/reputation"
)

// idleQuota limits how many operations without effect one author may have. Beyond it, more are admitted
// only if another author has built on them. It is far above what an honest author can collect during a
// long time offline.
const idleQuota = 1000

// The reasons to refuse an operation, beside those of reputation.Verdict.
var (
	ErrOrphan     = errors.New("it builds on an operation that was not taken")
	errBadTarget  = errors.New("its target is of the wrong kind")
	ErrIncomplete = errors.New("it came without its content")
	errWrongSize  = errors.New("its content is not of the size that it declares")
	ErrFuture     = errors.New("it is dated in the future")
	ErrQuota      = errors.New("its author has too many operations without effect")
)

// Refusal is an operation that was not taken, and why.
type Refusal struct {
	Operation *objects.Operation
	Reason    error
}

// Result is what may become of some operations. Each list has parents first.
type Result struct {
	Admitted  []*objects.Operation
	Beneath   []*objects.Operation // those of Admitted that need no text, as they only come in beneath others
	Proposals []*objects.Operation
	Waiting   []*objects.Operation // dated in the future, or built on such
	Refused   []Refusal
	history.Reordering
	// History is a trial of the history with Admitted added.
	History *history.History
}

// Admit decides what becomes of ops at the local time now, and changes nothing. Their signatures must have
// been checked. The objects that they point to must be in content or in the history. Operations that are
// already in the set are ignored. Admit does not limit its work, so use AdmitBounded for what a peer
// sends.
func Admit(h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64) (*Result, error) {
	return admit(h, ops, content, now, nil)
}

// admit implements Admit if progress is nil, and AdmitBounded otherwise.
func admit(
	h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64, progress *Progress,
) (*Result, error) {
	headers := make(objectio.Operations, len(ops))
	for _, op := range ops {
		headers[op.ID] = op
	}
	c := checker{
		History: h.Trial(headers, content), now: now,
		refused: map[objects.ID]error{}, refusedInRound: map[objects.ID]error{},
		byID: make(map[objects.ID]*objects.Operation, len(ops)), textless: map[objects.ID]bool{},
		measured: map[objectio.ObjectName]contentSize{},
	}
	if err := c.gather(ops); err != nil {
		return nil, err
	}
	c.resume(progress)
	// A round may refuse an operation that other verdicts depended on, so repeat until none does.
	for round := 1; ; round++ {
		before := len(c.refused)
		a, err := c.round(h, headers, content)
		if progress != nil && (errors.Is(err, reputation.ErrBudget) || a == nil && err == nil && round == maxRounds) {
			return nil, c.suspend(progress)
		}
		if err != nil || a != nil {
			return a, err
		}
		if len(c.refused) == before {
			return nil, errors.New("admission does not settle")
		}
	}
}

// checker holds the state of the admission of one batch.
type checker struct {
	*history.History
	now      int64
	ops      []*objects.Operation // parents first
	byID     map[objects.ID]*objects.Operation
	textless map[objects.ID]bool
	refused  map[objects.ID]error

	measured map[objectio.ObjectName]contentSize

	budget         reputation.Budget
	refusedInRound map[objects.ID]error // what the rounds refused, for its text or the quota
}

// gather keeps the new operations, sorted, and checks each by itself.
func (c *checker) gather(ops []*objects.Operation) error {
	var fresh []*objects.Operation
	for _, op := range ops {
		_, known, err := c.Position(op.ID)
		if err != nil {
			return err
		}
		if !known && c.byID[op.ID] == nil {
			c.byID[op.ID], fresh = op, append(fresh, op)
		}
	}
	c.ops = objectio.ParentsFirst(fresh)
	for _, op := range c.ops {
		reason, err := c.inspect(op)
		if err != nil {
			return err
		}
		if reason != nil {
			c.refused[op.ID] = reason
		}
	}
	return nil
}

// inspect runs the checks that need no ledger. reason says why op is refused; err is a failure to read.
func (c *checker) inspect(op *objects.Operation) (reason, err error) {
	for _, id := range op.Parents {
		if c.byID[id] == nil {
			if _, known, err := c.Position(id); !known {
				return ErrOrphan, err
			}
		}
	}
	if op.Time > c.now+c.Genesis().Rules.ClockSlack {
		return ErrFuture, nil
	}
	for _, id := range objectio.Targets(op) {
		var kind objects.Kind
		if target := c.byID[id]; target != nil {
			kind = target.Kind
		} else if target, err := c.Find(id); target != nil {
			kind = target.Kind
		} else {
			return ErrOrphan, err
		}
		if !mayTarget(op.Kind, kind) {
			return errBadTarget, nil
		}
	}
	return c.inspectContent(op)
}

func mayTarget(kind, target objects.Kind) bool {
	switch kind {
	case objects.KindPolicy:
		return target == objects.KindPolicy || target == objects.KindGenesis
	case objects.KindEndorse, objects.KindReject:
		return target == objects.KindPolicy || target == objects.KindCommit
	case objects.KindTag, objects.KindAccept, objects.KindRetract:
		return target == objects.KindCommit
	}
	return target == objects.KindCommit || target == objects.KindTag
}

// remaining refuses the operations whose parent or target is refused, and returns all that are left.
func (c *checker) remaining() (ops []*objects.Operation) {
	for _, op := range c.ops {
		for _, id := range objectio.Dependencies(op) {
			if reason := c.refused[id]; reason != nil && c.refused[op.ID] == nil {
				c.refused[op.ID] = ErrOrphan
				if errors.Is(reason, ErrFuture) {
					c.refused[op.ID] = ErrFuture
				}
			}
		}
		if c.refused[op.ID] == nil {
			ops = append(ops, op)
		}
	}
	return ops
}

// round asks the ledger about the remaining operations. It returns a nil Result if it then had to refuse
// some, since the verdicts on the others may no longer hold.
func (c *checker) round(origin *history.Reader, headers, content objectio.Source) (*Result, error) {
	ops, a := c.remaining(), &Result{}
	verdicts, err := c.Verdicts(ops, &c.budget)
	if err != nil {
		return nil, err
	}
	var unpaid []Refusal
	for i, op := range ops {
		if verdicts[i].Beneath && op.Proposed {
			a.Beneath = append(a.Beneath, op)
		}
		switch verdicts[i].Verdict {
		case reputation.Admitted:
			a.Admitted = append(a.Admitted, op)
		case reputation.Proposal:
			a.Proposals = append(a.Proposals, op)
		default:
			unpaid = append(unpaid, Refusal{op, VerdictError(verdicts[i].Verdict)})
		}
	}
	if again, err := c.refuseWithheld(a); again || err != nil {
		return nil, err
	}
	a.History = origin.Trial(headers, content)
	if a.Reordering, err = a.History.Add(a.Admitted...); err != nil {
		return nil, err
	}
	if again, err := c.refuseOverQuota(a); again || err != nil {
		return nil, err
	}
	a.Refused = unpaid
	for _, op := range c.ops {
		if reason := c.refused[op.ID]; errors.Is(reason, ErrFuture) {
			a.Waiting = append(a.Waiting, op)
		} else if reason != nil {
			a.Refused = append(a.Refused, Refusal{op, reason})
		}
	}
	return a, nil
}

// VerdictError is a refusal by the ledger.
type VerdictError reputation.Verdict

func (v VerdictError) Error() string { return fmt.Sprint(reputation.Verdict(v)) }

// refuseOverQuota refuses the newest operations without effect of each author who exceeds idleQuota.
func (c *checker) refuseOverQuota(a *Result) (refused bool, err error) {
	excess, accounts := map[objects.Key]int{}, map[objects.Key]objects.Key{}
	for _, op := range a.Admitted {
		if _, counted := accounts[op.Author]; counted {
			continue
		}
		account, err := a.History.AccountOf(op.Author)
		if err != nil {
			return false, err
		}
		count, err := a.History.IdleCount(account)
		if err != nil {
			return false, err
		}
		accounts[op.Author], excess[account] = account, count-idleQuota
	}
	// An operation is needed if one by another author is built on it.
	needed := map[objects.ID]bool{}
	for _, op := range slices.Backward(a.Admitted) {
		for _, id := range op.Parents {
			parent := c.byID[id]
			if parent != nil && (needed[op.ID] || accounts[parent.Author] != accounts[op.Author]) {
				needed[id] = true
			}
		}
		if excess[accounts[op.Author]] <= 0 || needed[op.ID] {
			continue
		}
		e, err := a.History.RequireEntry(op.ID)
		if err != nil {
			return false, err
		}
		if e.Idle() {
			c.refused[op.ID], c.refusedInRound[op.ID], refused = ErrQuota, ErrQuota, true
			excess[accounts[op.Author]]--
		}
	}
	return refused, nil
}
