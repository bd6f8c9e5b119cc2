package proposals

import (
	"cmp"

	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Proposal is a commit that nobody has paid for, and that is not in the set.
type Proposal struct {
	*objects.Operation
	Content objectio.Memory // with the operation itself
}

// Decode parses the file of the proposal with the given id. It fails if any content is missing. It does
// not verify the signature.
func Decode(id objects.ID, data []byte) (*Proposal, error) {
	p, r := &Proposal{Content: objectio.Memory{}}, codec.NewReader(data)
	for r.Len() > 0 {
		_, _ = p.Content.Put(objects.Class(r.Byte()), r.Bytes())
	}
	encoded, err := p.Content.Get(objects.ClassOperation, id)
	if err = cmp.Or(r.Finish(), err); err != nil {
		return nil, err
	}
	if p.Operation, err = objects.DecodeOperation(encoded); err != nil {
		return nil, err
	}
	if _, _, whole, err := objectio.Content(p.Operation, p.Content); !whole {
		return nil, cmp.Or(err, admission.ErrIncomplete)
	}
	return p, nil
}

// Encode returns the bytes of a proposal's file: op, and then the objects in content that it points to.
func Encode(op *objects.Operation, content objectio.Source) ([]byte, error) {
	names, _, _, err := objectio.Content(op, content)
	if err != nil {
		return nil, err
	}
	w := codec.Writer{byte(objects.ClassOperation)}
	w.Bytes(op.Encode())
	for _, name := range names {
		data, err := content.Get(name.Class, name.ID)
		if err != nil {
			return nil, err
		}
		w.Byte(byte(name.Class))
		w.Bytes(data)
	}
	return w, nil
}
