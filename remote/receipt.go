package remote

import (
	"fmt"

	"fvc/internal/codec"
	"fvc/objects"
)

// receipt is a node's signed answer to a push. What it took is in its
// statement; here it owns to what it refused, and why.
type receipt struct {
	push     objects.ID // see pushID
	hardFork string     // the explanation, if the whole push was refused as one
	outcome  Outcome
	encoded  []byte
}

// pushID ties a receipt to the operations that it answers.
func pushID(ids []objects.ID) objects.ID {
	var w codec.Writer
	codec.WriteHashes(&w, ids)
	return objects.Hash(w)
}

func (c *receipt) bytes() []byte {
	if c == nil {
		return nil
	}
	return c.encoded
}

func (c *receipt) sign(signer objects.Signer, repository objects.ID) (err error) {
	var w codec.Writer
	w.Raw(c.push[:])
	w.String(clip(c.hardFork))
	o := c.outcome
	for _, count := range []int{o.Admitted, o.Proposed, o.Texts, o.Refused} {
		w.Int(count)
	}
	listed := o.Refusals[:min(len(o.Refusals), maxRefusals)]
	w.Int(len(listed))
	for _, refusal := range listed {
		w.Raw(refusal.ID[:])
		w.String(clip(refusal.Reason))
		w.Bool(refusal.Later)
	}
	c.encoded, err = sign(signer, "receipt", repository, w)
	return err
}

func verifyReceipt(data []byte, repository objects.ID, node objects.Key) (*receipt, error) {
	body, _ := splitSigned(data)
	r := codec.NewReader(body)
	c := &receipt{encoded: data}
	r.Fill(c.push[:])
	c.hardFork = clip(r.String())
	c.outcome = Outcome{Admitted: r.Int(), Proposed: r.Int(), Texts: r.Int(), Refused: r.Int()}
	for range r.UpTo(maxRefusals) {
		var refusal Refusal
		r.Fill(refusal.ID[:])
		refusal.Reason, refusal.Later = clip(r.String()), r.Bool()
		c.outcome.Refusals = append(c.outcome.Refusals, refusal)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("receipt: %w", err)
	}
	return c, verify(node, "receipt", repository, data)
}

// refusal returns the first reason in the receipt, or "" if it refuses nothing.
func (c *receipt) refusal() string {
	switch {
	case c.hardFork != "":
		return c.hardFork
	case len(c.outcome.Refusals) > 0:
		return c.outcome.Refusals[0].Reason
	}
	return ""
}
