package reputation

import "fmt"

// Verdict says whether an operation joins the set. Every verdict other than Admitted and Proposal
// is a refusal.
type Verdict uint8

// The verdicts. If there are several reasons to refuse, Admit gives the one that is listed first.
const (
	// Admitted is for an operation that joins the set.
	Admitted Verdict = iota + 1
	// Proposal is for a commit within its size limit that is unpaid, or has a proposal as a parent.
	// It waits for a like or an accept.
	Proposal
	// CannotPay is for any other unpaid operation. [Ledger.WhyUnpaid] tells the causes apart.
	CannotPay
	// TooLarge is for an operation over its author's SizeLimit.
	TooLarge
	// TargetUnseen is for an operation whose Target, or one of whose Accepted, is not in its own past.
	TargetUnseen
	// StackTooDeep is for a like or an accept that would bring in more proposals than
	// Rules.StackDepth allows it.
	StackTooDeep
	// ParentNotAdmitted is for an operation with a refused parent. It is also for an operation
	// other than a commit that has a proposal as a parent, unless it is a like or an accept that
	// admits that proposal.
	ParentNotAdmitted
)

var verdictNames = [...]string{
	Admitted:          "admitted",
	Proposal:          "proposal",
	CannotPay:         "its author cannot pay for it",
	TooLarge:          "it is too large for its author's balance",
	TargetUnseen:      "its target is not in its past",
	StackTooDeep:      "it would bring in too many proposals",
	ParentNotAdmitted: "it stands on an operation that was not admitted",
}

// String returns the verdict in words. For a refusal, it gives the reason.
func (v Verdict) String() string {
	if v == 0 || int(v) >= len(verdictNames) {
		return fmt.Sprintf("verdict %d", v)
	}
	return verdictNames[v]
}
