package remote

import (
	"errors"
	"fmt"
	"io"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// remarkPart is what a message says about remarks. It follows the greeting, in optional frames: a
// summary, and then whole remarks. A reply has one only if its request did, which is how two nodes
// learn that both know remarks.
type remarkPart struct {
	epoch  remarkEpoch
	last   int64        // the sender's highest serial
	digest remarkDigest // of the sender's remarks; a reply's has as many buckets as its request's

	// A request that asks for offers says how far the caller has come in which epoch of the peer's.
	asksOffers bool
	seenEpoch  remarkEpoch
	seen       int64

	offers remarkOffers
	wants  []objects.ID
	kept   int // how many of the request's remarks were new and found room

	remarks []*objects.Remark
	size    int // the bytes of those that were received
}

func (p *remarkPart) encodeSummary() []byte {
	var w codec.Writer
	w.Raw(p.epoch[:])
	w.Int64(p.last)
	w.Int(len(p.digest))
	for _, sum := range p.digest {
		w.Raw(sum[:])
	}
	w.Bool(p.asksOffers)
	if p.asksOffers {
		w.Raw(p.seenEpoch[:])
		w.Int64(p.seen)
	}
	w.Int64(p.offers.from)
	w.Int64(p.offers.to)
	codec.WriteHashes(&w, p.offers.ids)
	codec.WriteHashes(&w, p.wants)
	w.Int(p.kept)
	return w
}

func decodeRemarkSummary(data []byte) (*remarkPart, error) {
	p, r := &remarkPart{}, codec.NewReader(data)
	r.Fill(p.epoch[:])
	p.last = r.Int64()
	p.digest = make(remarkDigest, r.UpTo(maxRemarkBuckets))
	if len(p.digest) == 0 {
		r.Fail("a digest without buckets")
	}
	for i := range p.digest {
		r.Fill(p.digest[i][:])
	}
	p.asksOffers = r.Bool()
	if p.asksOffers {
		r.Fill(p.seenEpoch[:])
		p.seen = r.Int64()
	}
	p.offers = remarkOffers{r.Int64(), r.Int64(), readHashes[objects.ID](r, maxIDs)}
	p.wants = readHashes[objects.ID](r, maxIDs)
	p.kept = int(r.UpTo(maxIDs))
	return p, r.Finish()
}

// write does nothing if p is nil.
func (p *remarkPart) write(w io.Writer) error {
	if p == nil {
		return nil
	}
	if err := writeFrame(w, frameRemarkSummary, p.encodeSummary()); err != nil {
		return err
	}
	for _, m := range p.remarks {
		if err := writeFrame(w, frameRemark, m.Encode()); err != nil {
			return err
		}
	}
	return nil
}

// takeRemarkFrame adds an optional frame to g.remarks, if it is about remarks.
func (g *greeting) takeRemarkFrame(kind frameKind, data []byte) (err error) {
	switch {
	case kind == frameRemarkSummary && g.remarks == nil:
		g.remarks, err = decodeRemarkSummary(data)
	case kind == frameRemarkSummary:
		err = errors.New("a second summary of remarks")
	case kind == frameRemark && g.remarks == nil:
		err = errors.New("a remark that follows no summary")
	case kind == frameRemark:
		err = g.remarks.add(data)
	}
	return invalidData(err)
}

// add decodes a received remark. It skips one of a later version, which it could not verify.
func (p *remarkPart) add(data []byte) error {
	p.size += len(data)
	if p.size > maxRemarkBytes || len(p.remarks) == maxIDs {
		return fmt.Errorf("%w: more than %d remarks, or %d MiB of them, at once", ErrLimit, maxIDs, maxRemarkBytes>>20)
	}
	m, err := objects.DecodeRemark(data)
	if errors.Is(err, objects.ErrUpgrade) {
		return nil
	} else if err != nil {
		return err
	}
	p.remarks = append(p.remarks, m)
	return nil
}
