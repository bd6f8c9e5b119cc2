package remote

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"syscall"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// statementRecord holds the last statement that this replica signed.
const statementRecord = "sync/statement"

// statement is a node's signed list of its heads. The counter rises with each new statement, so
// that others can tell if a node later loses operations, or tells different peers different things.
type statement struct {
	node    objects.Key
	counter int64
	heads   []objects.ID
	// authors are the keys that write at this replica. Any author can put any replica id in an
	// operation, so the node is responsible only for the operations of these.
	authors []objects.Key

	id      objects.ID // the hash of the above
	encoded []byte     // with the signature
}

// bytes returns the encoded statement, or nil if s is nil.
func (s *statement) bytes() []byte {
	if s == nil {
		return nil
	}
	return s.encoded
}

// partial reports whether the node may have had more heads than it could list.
func (s *statement) partial() bool { return len(s.heads) == maxHeads }

// hostsAuthorOf reports whether h names this node's replica, and the node lists h's author as one
// who writes there.
func (s *statement) hostsAuthorOf(h *objects.Header) bool {
	return replicaOf(s.node) == h.Replica && slices.Contains(s.authors, h.Author)
}

// replicaOf returns the id of a node's replica, which is the start of its key.
func replicaOf(node objects.Key) objects.Replica {
	return objects.Replica(node[:len(objects.Replica{})])
}

// sign appends to body a signature for the given purpose.
func sign(signer objects.Signer, purpose string, repository objects.ID, body []byte) ([]byte, error) {
	claim := objects.Claim{Purpose: purpose, Repository: repository, Subject: objects.Hash(body)}
	signature, err := signer.Sign(claim.Message())
	return append(body, signature[:]...), err
}

// splitSigned splits the result of sign into its parts. The body is empty if data is too short.
func splitSigned(data []byte) (body []byte, signature objects.Signature) {
	body = data[:max(0, len(data)-len(signature))]
	copy(signature[:], data[len(body):])
	return body, signature
}

// verify checks that data is a result of sign, with this key and for this purpose.
func verify(key objects.Key, purpose string, repository objects.ID, data []byte) error {
	body, signature := splitSigned(data)
	claim := objects.Claim{Purpose: purpose, Repository: repository, Subject: objects.Hash(body)}
	if err := claim.Verify(key, signature); err != nil {
		return fmt.Errorf("%s of %s: %w", purpose, key.Short(), err)
	}
	return nil
}

// decodeStatement decodes a statement without checking its signature. The result refers to data,
// which must not change afterwards.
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

// listedHeads returns the heads as a statement lists them: sorted, and at most maxHeads.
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
	s, err = decodeStatement(data)
	if err != nil || s.node != state.Node() {
		return nil, false, err
	}
	return s, slices.Equal(s.heads, listedHeads(state)), nil
}

// ensureStatement returns a statement of the replica's present heads, and signs a new one only if
// they have changed. The statement is stored in the same transaction as the operations that it
// covers, and must not be sent until that is durable. So a crash cannot make a node use a counter
// twice or lose a head that it declared, either of which would be evidence against it.
func ensureStatement(tx Tx, repository objects.ID) (*statement, error) {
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

// signedView is a snapshot of the local replica, with the statement of its heads. Messages to peers
// are built from one, so that the statement matches what is sent.
type signedView struct {
	View
	repository objects.ID
	statement  *statement // nil if the replica is empty or cannot be written
	// withholding says that the replica has unshared operations, and signs nothing. The statement is then its
	// last, or nil.
	withholding bool
}

// signedView returns the replica's present state. It first signs a new statement if the last one is
// out of date.
func (n *Node) signedView() (*signedView, error) {
	// Another process may commit between signing and taking the view, so retry. That is unlikely to
	// happen many times in a row.
	const attempts = 20
	var signed *statement
	for range attempts {
		view, err := n.Replica.View()
		if err != nil {
			return nil, err
		}
		s := &signedView{View: view, repository: view.Genesis().ID()}
		ready, err := s.loadStatement(signed)
		if err == nil && !ready {
			err = n.Replica.Update(func(tx Tx) (err error) {
				signed, err = ensureStatement(tx, s.repository)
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

// withholdingView is signedView for a caller that sends no operations. If some are unshared, it signs nothing.
// The last statement stays true meanwhile, since the replica never drops what that covers.
func (n *Node) withholdingView() (*signedView, error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, err
	}
	s := &signedView{View: view, repository: view.Genesis().ID(), withholding: true}
	shared, err := view.Shared()
	if err == nil && !shared && !view.Node().IsZero() {
		s.statement, _, err = lastStatement(view)
		if err == nil {
			return s, nil
		}
	}
	if err = errors.Join(err, view.Close()); err != nil {
		return nil, err
	}
	return n.signedView()
}

// loadStatement sets s.statement if there is one for the view's heads. It reports whether the view
// can be sent to a peer as it is; if not, ensureStatement must run first.
func (s *signedView) loadStatement(justSigned *statement) (ready bool, err error) {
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

// unwritable reports whether err means that the replica's disk cannot be written to.
func unwritable(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.ENOSPC)
}

// node returns the key that signed the statement, or zero.
func (s *signedView) node() objects.Key { return s.newGreeting(0).node() }

// empty reports whether the replica holds nothing but the genesis.
func (s *signedView) empty() bool { return s.Heads()[0] == s.repository }

// newGreeting returns a greeting with the fields that every message has.
func (s *signedView) newGreeting(f flags) *greeting {
	return &greeting{flags: f, repository: s.repository, statement: s.statement, heads: listedHeads(s)}
}

// holds reports whether the replica has an operation, admitted or as a proposal.
func (s *signedView) holds(id objects.ID) (bool, error) { return s.Has(objects.ClassOperation, id) }
