package workcopy

import (
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
)

// requireNotProposed refuses a working tree that shows a proposed branch. What is written there would name
// lines that are in no node's history.
func (w *WorkingCopy) requireNotProposed() error {
	base := w.state.Base
	if base.Proposer.IsZero() {
		return nil
	}
	name := query.ProposedName(base.Proposer, base.Branch)
	if !w.tx.UnderRules2() {
		return problem.WithCode(fmt.Errorf("the working tree shows %s, whose commits wait for a like", name),
			problem.OnUnwelcomed)
	}
	return problem.WithCode(fmt.Errorf("the working tree shows %s, whose commits wait for an accept", name),
		problem.OnProposedBranch, name)
}
