package remote

import (
	"fmt"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// receipt is a node's signed answer to a push. It says which operations the node refused, and why.
// What it accepted shows in its statement.
type receipt struct {
	push     objects.ID // see pushID
	hardFork string     // the explanation, if the whole push was refused as one
	outcome  Outcome
	encoded  []byte
}

// pushID hashes the ids of the pushed operations, which ties a receipt to one push.
func pushID(ids []objects.ID) objects.ID {
	var w codec.Writer
	codec.WriteHashes(&w, ids)
	return objects.Hash(w)
}

// bytes returns the encoded receipt, or nil if c is nil.
func (rec *receipt) bytes() []byte {
	if rec == nil {
		return nil
	}
	return rec.encoded
}

// sign encodes and signs the receipt, and sets rec.encoded.
func (rec *receipt) sign(signer objects.Signer, repository objects.ID) (err error) {
	var w codec.Writer
	w.Raw(rec.push[:])
	w.String(truncateReason(rec.hardFork))
	o := rec.outcome
	for _, count := range []int{o.Admitted, o.Proposed, o.Texts, o.Refused} {
		w.Int(count)
	}
	listed := o.Refusals[:min(len(o.Refusals), maxRefusals)]
	w.Int(len(listed))
	for _, refusal := range listed {
		w.Raw(refusal.ID[:])
		w.String(truncateReason(refusal.Reason))
		w.Bool(refusal.Later)
	}
	rec.encoded, err = sign(signer, "receipt", repository, w)
	return err
}

func verifyReceipt(data []byte, repository objects.ID, node objects.Key) (*receipt, error) {
	body, _ := splitSigned(data)
	r := codec.NewReader(body)
	rec := &receipt{encoded: data}
	r.Fill(rec.push[:])
	rec.hardFork = truncateReason(r.String())
	rec.outcome = Outcome{Admitted: r.Int(), Proposed: r.Int(), Texts: r.Int(), Refused: r.Int()}
	for range r.UpTo(maxRefusals) {
		var refusal Refusal
		r.Fill(refusal.ID[:])
		refusal.Reason, refusal.Later = truncateReason(r.String()), r.Bool()
		rec.outcome.Refusals = append(rec.outcome.Refusals, refusal)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("receipt: %w", err)
	}
	return rec, verify(node, "receipt", repository, data)
}

// refusal returns the first reason in the receipt, or "" if it refuses nothing.
func (rec *receipt) refusal() string {
	switch {
	case rec.hardFork != "":
		return rec.hardFork
	case len(rec.outcome.Refusals) > 0:
		return rec.outcome.Refusals[0].Reason
	}
	return ""
}
