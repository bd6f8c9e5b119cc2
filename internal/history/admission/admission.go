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

// idleQuota is how many operations without effect one author may have before
// more are taken only under another's operation. It is far above what a long
// spell offline can cost an honest author.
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
	Proposals []*objects.Operation
	Waiting   []*objects.Operation // dated in the future, or built on such
	Refused   []Refusal
	history.Reordering
	// History is a trial of the history with Admitted added.
	History *history.History
}

// Admit judges operations at the local time now, and changes nothing. Their
// signatures must have been checked. What they point to is in content, or in
// the history's own objects. Those already in the set are ignored.
//
// Its work has no bound: what a peer sends goes through AdmitBounded.
func Admit(h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64) (*Result, error) {
	return admit(h, ops, content, now, nil)
}

// admit is bounded unless progress is nil.
func admit(h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64, progress *Progress) (*Result, error) {
	headers := make(objectio.Memory, len(ops))
	for _, op := range ops {
		headers[objectio.ObjectName{objects.ClassOperation, op.ID}] = op.Encode()
	}
	j := checker{
		History: h.Trial(headers, content), now: now, refused: map[objects.ID]error{}, late: map[objects.ID]error{},
		byID: make(map[objects.ID]*objects.Operation, len(ops)), textless: map[objects.ID]bool{}, measured: map[objectio.ObjectName]measure{},
	}
	if err := j.gather(ops); err != nil {
		return nil, err
	}
	j.resume(progress)
	// A refusal late in the process can undo what other verdicts stood on.
	for round := 1; ; round++ {
		before := len(j.refused)
		a, err := j.round(h, headers, content)
		if progress != nil && (errors.Is(err, reputation.ErrBudget) || a == nil && err == nil && round == maxRounds) {
			return nil, j.suspend(progress)
		}
		if err != nil || a != nil {
			return a, err
		}
		if len(j.refused) == before {
			return nil, errors.New("admission does not settle")
		}
	}
}

type checker struct {
	*history.History
	now      int64
	ops      []*objects.Operation // parents first
	byID     map[objects.ID]*objects.Operation
	textless map[objects.ID]bool
	refused  map[objects.ID]error

	measured map[objectio.ObjectName]measure

	budget reputation.Budget
	late   map[objects.ID]error // what the rounds refused, for its text or the quota
}

// gather keeps the new operations, sorted, and checks each by itself.
func (j *checker) gather(ops []*objects.Operation) error {
	var fresh []*objects.Operation
	for _, op := range ops {
		_, known, err := j.Position(op.ID)
		if err != nil {
			return err
		}
		if !known && j.byID[op.ID] == nil {
			j.byID[op.ID], fresh = op, append(fresh, op)
		}
	}
	j.ops = objectio.ParentsFirst(fresh)
	for _, op := range j.ops {
		reason, err := j.inspect(op)
		if err != nil {
			return err
		}
		if reason != nil {
			j.refused[op.ID] = reason
		}
	}
	return nil
}

func (j *checker) inspect(op *objects.Operation) (reason, err error) {
	for _, id := range op.Parents {
		if j.byID[id] == nil {
			if _, known, err := j.Position(id); !known {
				return ErrOrphan, err
			}
		}
	}
	if op.Time > j.now+j.Genesis().Rules.ClockSlack {
		return ErrFuture, nil
	}
	if !op.Target.IsZero() {
		var kind objects.Kind
		if target := j.byID[op.Target]; target != nil {
			kind = target.Kind
		} else if target, err := j.Find(op.Target); target != nil {
			kind = target.Kind
		} else {
			return ErrOrphan, err
		}
		if !mayTarget(op.Kind, kind) {
			return errBadTarget, nil
		}
	}
	return j.inspectContent(op)
}

func mayTarget(kind, target objects.Kind) bool {
	switch kind {
	case objects.KindPolicy:
		return target == objects.KindPolicy || target == objects.KindGenesis
	case objects.KindEndorse, objects.KindReject:
		return target == objects.KindPolicy || target == objects.KindCommit
	case objects.KindTag:
		return target == objects.KindCommit
	}
	return target == objects.KindCommit || target == objects.KindTag
}

// standing returns the operations that are not refused, nor built on one that is.
func (j *checker) standing() (ops []*objects.Operation) {
	for _, op := range j.ops {
		for _, id := range append(op.Parents[:len(op.Parents):len(op.Parents)], op.Target) {
			if reason := j.refused[id]; reason != nil && j.refused[op.ID] == nil {
				if j.refused[op.ID] = ErrOrphan; errors.Is(reason, ErrFuture) {
					j.refused[op.ID] = ErrFuture
				}
			}
		}
		if j.refused[op.ID] == nil {
			ops = append(ops, op)
		}
	}
	return ops
}

// round returns nil if it has refused operations that others may stand on.
func (j *checker) round(origin *history.Reader, headers objectio.Memory, content objectio.Source) (*Result, error) {
	ops, a := j.standing(), &Result{}
	verdicts, err := j.Verdicts(ops, &j.budget)
	if err != nil {
		return nil, err
	}
	var unpaid []Refusal
	for i, op := range ops {
		switch verdicts[i] {
		case reputation.Admitted:
			a.Admitted = append(a.Admitted, op)
		case reputation.Proposal:
			a.Proposals = append(a.Proposals, op)
		default:
			unpaid = append(unpaid, Refusal{op, VerdictError(verdicts[i])})
		}
	}
	if j.refuseWithheld(a) {
		return nil, nil
	}
	a.History = origin.Trial(headers, content)
	if a.Reordering, err = a.History.Add(a.Admitted...); err != nil {
		return nil, err
	}
	if again, err := j.refuseOverQuota(a); again || err != nil {
		return nil, err
	}
	a.Refused = unpaid
	for _, op := range j.ops {
		if reason := j.refused[op.ID]; errors.Is(reason, ErrFuture) {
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

// refuseWithheld refuses what came without its text, unless enough dislikes
// came with it. Likes are not weighed against them: a commit that was hidden,
// purged everywhere and then liked back must not stop history from spreading.
func (j *checker) refuseWithheld(a *Result) (refused bool) {
	dislikes := map[objects.ID]int64{}
	for _, op := range a.Admitted {
		if op.Kind == objects.KindDislike && j.textless[op.Target] {
			dislikes[op.Target] += op.Amount
		}
	}
	for _, op := range slices.Concat(a.Admitted, a.Proposals) {
		if j.textless[op.ID] && dislikes[op.ID] < j.Genesis().Rules.HideDislikes {
			j.refused[op.ID], j.late[op.ID], refused = ErrIncomplete, ErrIncomplete, true
		}
	}
	return refused
}

func (j *checker) refuseOverQuota(a *Result) (refused bool, err error) {
	excess := map[objects.Key]int{}
	for _, op := range a.Admitted {
		if _, counted := excess[op.Author]; !counted {
			count, err := a.History.IdleCount(op.Author)
			if err != nil {
				return false, err
			}
			excess[op.Author] = count - idleQuota
		}
	}
	// An operation is needed if one by another author is built on it.
	needed := map[objects.ID]bool{}
	for _, op := range slices.Backward(a.Admitted) {
		for _, id := range op.Parents {
			if parent := j.byID[id]; parent != nil && (needed[op.ID] || parent.Author != op.Author) {
				needed[id] = true
			}
		}
		if excess[op.Author] <= 0 || needed[op.ID] {
			continue
		}
		e, err := a.History.RequireEntry(op.ID)
		if err != nil {
			return false, err
		}
		if e.Idle() {
			j.refused[op.ID], j.late[op.ID], refused = ErrQuota, ErrQuota, true
			excess[op.Author]--
		}
	}
	return refused, nil
}
