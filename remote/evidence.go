package remote

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

const evidenceMagic = "fvcproof"

// evidenceKind is the misbehaviour that a piece of evidence shows. The comments say what each kind
// consists of. The numbers are part of the format.
type evidenceKind byte

const (
	twinOperations   evidenceKind = iota + 1 // two operations, and optionally a statement that lists their author
	twinStatements                           // two different statements with one counter
	droppedHead                              // the earlier statement, the later, and the operations between
	invalidOperation                         // one operation that is signed but malformed
	vouchedInvalid                           // a statement, and a path from one of its heads to a malformed operation
)

// Evidence proves that a node or an author broke the rules. It needs no
// repository and no network to be checked.
type Evidence struct {
	ID         objects.ID `json:"id"`
	Repository objects.ID `json:"repository"`
	// Kind is "twin-operations", "twin-statements", "dropped-head",
	// "invalid-operation" or "vouched-invalid".
	Kind string `json:"kind"`
	// Node is the key of the node at fault. It is zero if only Author is at fault.
	Node objects.Key `json:"node,omitzero"`
	// Author is set if an operation is at fault.
	Author objects.Key `json:"author,omitzero"`
	// Summary says in a sentence what happened.
	Summary string `json:"summary"`

	encoded []byte
	replica objects.Replica // for twin operations, the replica that both name
}

// Encode returns the evidence in the form that VerifyEvidence reads.
func (e *Evidence) Encode() []byte { return slices.Clone(e.encoded) }

// rawEvidence is a piece of evidence that has not been verified. Its statements and operations are
// still encoded.
type rawEvidence struct {
	repository objects.ID
	kind       evidenceKind
	statements [][]byte
	operations [][]byte
}

func (p *rawEvidence) encode() []byte {
	w := codec.Writer(evidenceMagic)
	w.Int(protocolVersion)
	w.Raw(p.repository[:])
	w.Byte(byte(p.kind))
	writeList(&w, p.statements)
	writeList(&w, p.operations)
	return w
}

func decodeRawEvidence(data []byte) (*rawEvidence, error) {
	r := codec.NewReader(data)
	if string(r.Raw(len(evidenceMagic))) != evidenceMagic {
		return nil, errors.New("it is not in the format of fvc's evidence")
	}
	if len(data) > maxEvidenceBytes {
		return nil, fmt.Errorf("it is larger than %d MiB", maxEvidenceBytes>>20)
	}
	if version := r.Uint(); version > protocolVersion {
		return nil, fmt.Errorf("version %d: %w", version, objects.ErrUpgrade)
	} else if version == 0 {
		r.Fail("no version")
	}
	p := &rawEvidence{}
	r.Fill(p.repository[:])
	p.kind = evidenceKind(r.Byte())
	p.statements, p.operations = readList(r, 2), readList(r, maxEvidenceBytes/64)
	return p, r.Finish()
}

// VerifyEvidence checks encoded evidence, and says whom it is against.
func VerifyEvidence(data []byte) (*Evidence, error) {
	e, err := checkEvidence(data)
	if err != nil {
		return nil, fmt.Errorf("the evidence proves nothing: %w", err)
	}
	return e, nil
}

func checkEvidence(data []byte) (*Evidence, error) {
	p, err := decodeRawEvidence(data)
	if err != nil {
		return nil, err
	}
	e := &Evidence{ID: objects.Hash(data), Repository: p.repository, encoded: data}
	var stated []*statement
	for _, signed := range p.statements {
		s, err := verifyStatement(signed, p.repository)
		if err != nil {
			return nil, err
		}
		stated, e.Node = append(stated, s), s.node
		if s.node != stated[0].node {
			return nil, errors.New("the statements are by different nodes")
		}
	}
	switch statements, operations := len(stated), len(p.operations); {
	case p.kind == twinOperations && statements <= 1 && operations == 2:
		e.Kind, err = "twin-operations", p.checkTwinOperations(e, stated)
	case p.kind == twinStatements && statements == 2 && operations == 0:
		e.Kind, err = "twin-statements", checkTwinStatements(e, stated[0], stated[1])
	case p.kind == droppedHead && statements == 2:
		e.Kind, err = "dropped-head", p.checkDroppedHead(e, stated[0], stated[1])
	case p.kind == invalidOperation && statements == 0 && operations == 1:
		e.Kind, err = "invalid-operation", p.checkInvalidOperation(e)
	case p.kind == vouchedInvalid && statements == 1 && operations >= 1:
		e.Kind, err = "vouched-invalid", p.checkVouchedInvalid(e, stated[0])
	case p.kind > vouchedInvalid:
		err = fmt.Errorf("evidence of kind %d: %w", p.kind, objects.ErrUpgrade)
	default:
		err = errors.New("its parts do not fit its kind")
	}
	return e, err
}

func (p *rawEvidence) checkTwinOperations(e *Evidence, stated []*statement) error {
	var twins [2]*objects.Operation
	for i, data := range p.operations {
		op, err := objects.DecodeOperation(data)
		if err != nil {
			return err
		}
		if err := op.Verify(p.repository); err != nil {
			return err
		}
		twins[i] = op
	}
	a, b := twins[0], twins[1]
	if a.ID == b.ID || sequenceKeyOf(a) != sequenceKeyOf(b) {
		return errors.New("the operations are not two with one author, replica and sequence number")
	}
	if len(stated) > 0 && !stated[0].hostsAuthorOf(&a.Header) {
		return errors.New("the node never said that this author writes there")
	}
	e.Author, e.replica = a.Author, a.Replica
	e.Summary = fmt.Sprintf("%s signed both %s and %s as operation %d at one replica",
		a.Author.Short(), a.ID.Short(), b.ID.Short(), a.Sequence)
	return nil
}

func checkTwinStatements(e *Evidence, a, b *statement) error {
	if a.counter != b.counter || a.id == b.id {
		return errors.New("the statements are not two with one counter")
	}
	e.Summary = fmt.Sprintf("it signed two different statements numbered %d", a.counter)
	return nil
}

func (p *rawEvidence) checkDroppedHead(e *Evidence, earlier, later *statement) error {
	if earlier.counter >= later.counter || later.partial() {
		return errors.New("the second statement is not a later and complete one")
	}
	parents := ancestry{}
	for _, data := range p.operations {
		// An operation's id is a hash that covers its parents, so the graph can be relied on
		// without checking signatures.
		op, err := objects.DecodeOperation(data)
		if err != nil {
			return err
		}
		parents[op.ID] = op.Parents
	}
	head, ok := parents.dropped(p.repository, earlier.heads, later.heads)
	if !ok {
		return errors.New("the operations do not show that a head was dropped")
	}
	e.Summary = fmt.Sprintf("its statement %d drops %s, which its statement %d held",
		later.counter, head.Short(), earlier.counter)
	return nil
}

// malformation returns why an operation does not decode, or nil if it does. The genesis and
// operations of a newer version do not count as malformed. Nor does an operation with a wrong
// signature, since anyone can put one on a valid header.
func malformation(data []byte, repository objects.ID) error {
	_, err := objects.DecodeOperation(data)
	if errors.Is(err, objects.ErrUpgrade) || objects.ClassOperation.ID(data) == repository {
		return nil
	}
	return err
}

func (p *rawEvidence) checkInvalidOperation(e *Evidence) error {
	data := p.operations[0]
	fault := malformation(data, p.repository)
	if fault == nil {
		return errors.New("the operation is not invalid")
	}
	r := codec.NewReader(data)
	r.Raw(2) // the version and the kind
	r.Fill(e.Author[:])
	e.Summary = fmt.Sprintf("%s signed an invalid %v", e.Author.Short(), fault)
	return verify(e.Author, "operation", p.repository, data)
}

func (p *rawEvidence) checkVouchedInvalid(e *Evidence, s *statement) error {
	vouched := s.heads
	for i, data := range p.operations {
		if !slices.Contains(vouched, objects.ClassOperation.ID(data)) {
			return errors.New("the operations do not lead down from the statement's heads")
		}
		if i == len(p.operations)-1 {
			break
		}
		op, err := objects.DecodeOperation(data)
		if err != nil {
			return err
		}
		vouched = op.Parents
	}
	fault := malformation(p.operations[len(p.operations)-1], p.repository)
	if fault == nil {
		return errors.New("the operation is not invalid")
	}
	e.Summary = fmt.Sprintf("its statement %d vouches for an invalid %v", s.counter, fault)
	return nil
}
