package remote

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"syscall"

	"fvc/internal/codec"
	"fvc/objects"
)

// statementRecord holds the last statement that this replica signed.
const statementRecord = "sync/statement"

// statement is a node's signed word on what it holds.
type statement struct {
	node    objects.Key
	counter int64
	heads   []objects.ID
	// authors are the keys that write at this replica. An operation's replica
	// is only its author's claim, so the node answers for these alone.
	authors []objects.Key

	id      objects.ID // the hash of the above
	encoded []byte     // with the signature
}

func (s *statement) bytes() []byte {
	if s == nil {
		return nil
	}
	return s.encoded
}

// partial reports whether the node may have had more heads than it could list.
func (s *statement) partial() bool { return len(s.heads) == maxHeads }

// answersFor reports whether the node has said that h's author writes there.
func (s *statement) answersFor(h *objects.Header) bool {
	return replicaOf(s.node) == h.Replica && slices.Contains(s.authors, h.Author)
}

func replicaOf(node objects.Key) objects.Replica {
	return objects.Replica(node[:len(objects.Replica{})])
}

// sign appends to body a signature for the given purpose.
func sign(signer objects.Signer, purpose string, repository objects.ID, body []byte) ([]byte, error) {
	claim := objects.Claim{Purpose: purpose, Repository: repository, Subject: objects.Hash(body)}
	signature, err := signer.Sign(claim.Message())
	return append(body, signature[:]...), err
}

// splitSigned undoes sign. The body is empty if there is no room for one.
func splitSigned(data []byte) (body []byte, signature objects.Signature) {
	body = data[:max(0, len(data)-len(signature))]
	copy(signature[:], data[len(body):])
	return body, signature
}

func verify(key objects.Key, purpose string, repository objects.ID, data []byte) error {
	body, signature := splitSigned(data)
	claim := objects.Claim{Purpose: purpose, Repository: repository, Subject: objects.Hash(body)}
	if err := claim.Verify(key, signature); err != nil {
		return fmt.Errorf("%s of %s: %w", purpose, key.Short(), err)
	}
	return nil
}

// decodeStatement does not check the signature. The result shares data.
func decodeStatement(data []byte) (*statement, error) {
	body, _ := splitSigned(data)
	r := codec.NewReader(body)
	if version := r.Uint(); version > protocolVersion {
		return nil, fmt.Errorf("statement of version %d: %w", version, objects.ErrUpgrade)
	} else if version == 0 {
		r.Fail("no version")
	}
	s := &statement{id: objects.Hash(body), encoded: data}
	r.Fill(s.node[:])
	s.counter = r.Int64()
	s.heads = readHashes[objects.ID](r, maxHeads)
	s.authors = readHashes[objects.Key](r, maxAuthors)
	if len(s.heads) == 0 || s.node.IsZero() {
		r.Fail("no heads or no node")
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("statement: %w", err)
	}
	return s, nil
}

func verifyStatement(data []byte, repository objects.ID) (*statement, error) {
	s, err := decodeStatement(data)
	if err != nil {
		return nil, err
	}
	return s, verify(s.node, "statement", repository, data)
}

func listedHeads(state State) []objects.ID {
	heads := slices.SortedFunc(slices.Values(state.Heads()), objects.ID.Compare)
	return heads[:min(len(heads), maxHeads)]
}

// lastStatement returns the replica's last statement under its present node
// key, if any, and whether it still lists the replica's heads.
func lastStatement(state State) (s *statement, current bool, err error) {
	data, err := state.Record(statementRecord)
	if err != nil || data == nil {
		return nil, false, err
	}
	if s, err = decodeStatement(data); err != nil || s.node != state.Node() {
		return nil, false, err
	}
	return s, slices.Equal(s.heads, listedHeads(state)), nil
}

// declare returns a statement of what the replica holds, and signs a new one
// only if that has changed. The statement is stored by the transaction that
// made it true, and may be sent only once that is durable. So no crash can
// make a node use a counter twice, or lose what it declared.
func declare(tx Tx, repository objects.ID) (*statement, error) {
	signer, err := tx.Signer()
	if err != nil {
		return nil, err
	}
	if err := tx.Share(); err != nil {
		return nil, err
	}
	last, current, err := lastStatement(tx)
	if err != nil || current {
		return last, err
	}
	counter := int64(1)
	if last != nil {
		counter = last.counter + 1
	}
	authors, err := tx.Authors()
	if err != nil {
		return nil, err
	}
	node := signer.Key()
	var w codec.Writer
	w.Int(protocolVersion)
	w.Raw(node[:])
	w.Int64(counter)
	codec.WriteHashes(&w, listedHeads(tx))
	codec.WriteHashes(&w, authors[:min(len(authors), maxAuthors)])
	data, err := sign(signer, "statement", repository, w)
	if err != nil {
		return nil, err
	}
	if err := tx.SetRecord(statementRecord, data); err != nil {
		return nil, err
	}
	return decodeStatement(data)
}

// stance is a view that may be shown to a peer, with the statement of it.
type stance struct {
	View
	repository objects.ID
	statement  *statement // nil if the replica is empty or cannot be written
}

// stance returns the present view, first signing for it if need be.
func (n *Node) stance() (*stance, error) {
	// A commit can come between the signing and the view, but hardly each time.
	const attempts = 20
	var signed *statement
	for range attempts {
		view, err := n.Replica.View()
		if err != nil {
			return nil, err
		}
		s := &stance{View: view, repository: view.Genesis().ID()}
		ready, err := s.load(signed)
		if err == nil && !ready {
			err = n.Replica.Update(func(tx Tx) (err error) {
				signed, err = declare(tx, s.repository)
				return err
			})
			if unwritable(err) {
				ready, err = true, nil
			}
		}
		if err == nil && ready {
			return s, nil
		}
		if err = errors.Join(err, view.Close()); err != nil {
			return nil, err
		}
	}
	return nil, errors.New("the repository keeps changing; try again when it is quieter")
}

// load finds the statement of the view, and reports whether it can be shown.
func (s *stance) load(justSigned *statement) (ready bool, err error) {
	if justSigned != nil && slices.Equal(justSigned.heads, listedHeads(s)) {
		s.statement = justSigned
		return true, nil
	}
	last, current, err := lastStatement(s)
	if err != nil {
		return false, err
	}
	if current {
		s.statement = last
	} else if !s.empty() {
		return false, nil
	}
	return s.Shared()
}

func unwritable(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.ENOSPC)
}

// node returns the key that signed the statement, or zero.
func (s *stance) node() objects.Key { return s.greet(0).node() }

func (s *stance) empty() bool { return s.Heads()[0] == s.repository }

// greet starts a message.
func (s *stance) greet(f flags) *greeting {
	return &greeting{flags: f, repository: s.repository, statement: s.statement, heads: listedHeads(s)}
}

// holds reports whether an operation is admitted or in the bag.
func (s *stance) holds(id objects.ID) (bool, error) { return s.Has(objects.ClassOperation, id) }
