package history

import (
	"errors"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// Handout is a secret operation with its shape.
type Handout struct {
	*Entry
	*seal.Handout
}

// Handouts returns the secret operations in order, but for those whose shape makes no sense. Unpaid ones
// are among them: others may have written under a secret before they knew that its maker was removed.
func (h *Reader) Handouts() (handouts []Handout, err error) {
	if h.genesis.Mode != objects.ModePrivate {
		return nil, nil
	}
	entries, err := h.Secrets()
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		data, err := h.storedShape(e.ID)
		if err != nil {
			return nil, err
		}
		if shape, err := seal.DecodeHandout(data); err == nil {
			handouts = append(handouts, Handout{e, shape})
		}
	}
	return handouts, nil
}

func (h *Reader) storedShape(id objects.ID) ([]byte, error) {
	op, err := h.Operation(id)
	if err != nil || op.Shape.IsZero() {
		return nil, err
	}
	return h.objects.Get(objects.ClassShape, op.Shape)
}

// ErrNoCurrentSecret reports that a node has no secret that it may write under.
var ErrNoCurrentSecret = problem.WithCode(
	errors.New("the keys of this repository's members have changed, and this copy has no secret that is newer"),
	problem.NoCurrentSecret)

// SecretState is what a writer needs to know of a private repository's secrets.
type SecretState struct {
	// Current is the secret to seal with, or nil if a member must first start a new one.
	Current *seal.Secret
	// Complete says that there is a current secret, through which all members can reach those in Known.
	Complete bool
	// Known lists the secrets that this node has and that the set names, starting with the first.
	Known []seal.Secret
	// Exclusions is the hash of the operations that removed a member or replaced a key.
	Exclusions objects.ID
	// Signers lists the keys that sign for the members, in ascending order.
	Signers []objects.Key
	// Published has the receiving keys that have been published, by signing key.
	Published map[objects.Key]seal.ReceivingKey
}

// HasSigner reports whether key signs for a member.
func (s *SecretState) HasSigner(key objects.Key) bool {
	_, found := slices.BinarySearchFunc(s.Signers, key, objects.Key.Compare)
	return found
}

// WritableSecrets is SecretState, but fails if this node cannot read all the files, and so must not write.
func (h *Reader) WritableSecrets() (*SecretState, error) {
	if err := h.RequireUnsealed(); err != nil {
		return nil, err
	}
	return h.SecretState()
}

// SecretState returns the state of a private repository's secrets.
func (h *Reader) SecretState() (s *SecretState, err error) {
	if h.ring == nil {
		return nil, ErrNoSecret
	}
	handouts, err := h.Handouts()
	if err != nil {
		return nil, err
	}
	exclusions, err := h.Exclusions()
	if err != nil {
		return nil, err
	}
	s = &SecretState{Exclusions: hashOfExclusions(exclusions), Published: map[objects.Key]seal.ReceivingKey{}}
	if s.Signers, err = h.memberSigners(); err != nil {
		return nil, err
	}
	s.Known = []seal.Secret{*h.ring.First()}
	for _, handout := range handouts {
		s.Published[handout.Signer] = handout.ReceivingKey
		if secret := h.ring.Find(handout.Check); secret != nil && !slices.Contains(s.Known, *secret) {
			s.Known = append(s.Known, *secret)
		}
	}
	if !h.UnderRules2() || len(exclusions) == 0 && len(s.Known) == 1 {
		s.Current, s.Complete = h.ring.First(), true
	} else {
		s.chooseCurrent(h.ring, handouts)
	}
	return s, nil
}

func hashOfExclusions(exclusions []*Entry) objects.ID {
	ids := lists.Map(exclusions, func(e *Entry) objects.ID { return e.ID })
	slices.SortFunc(ids, objects.ID.Compare)
	var w codec.Writer
	codec.WriteHashes(&w, ids)
	return objects.Hash(w)
}

func (h *Reader) memberSigners() ([]objects.Key, error) {
	ledger, err := h.sharedLedger()
	if err != nil {
		return nil, err
	}
	policy, err := h.motionOf(ledger.Policy())
	if policy == nil {
		return nil, err
	}
	signers := lists.Map(policy.Members, ledger.Signer)
	slices.SortFunc(signers, objects.Key.Compare)
	return slices.Compact(signers), nil
}

// chooseCurrent takes the last secret that this node has, and that the set shows no way for an excluded
// key to have.
func (s *SecretState) chooseCurrent(ring *seal.Ring, handouts []Handout) {
	spent, lastRequest := map[seal.Check]bool{ring.First().Check(): true}, 0
	for _, handout := range handouts {
		if handout.IsRequest() {
			if s.HasSigner(handout.Signer) {
				lastRequest = handout.Position
			}
			continue
		}
		toOutsider := slices.ContainsFunc(handout.Wraps, func(w seal.Wrap) bool { return !s.HasSigner(w.Member) })
		if toOutsider || !s.HasSigner(handout.Signer) || handout.Exclusions != s.Exclusions {
			spent[handout.Check] = true
		}
		for _, older := range handout.Older { // It is known to all who know the newer one.
			spent[older] = true
		}
	}
	for _, handout := range slices.Backward(handouts) {
		if secret := ring.Find(handout.Check); secret != nil && !spent[handout.Check] {
			s.Current, s.Complete = secret, handout.Position > lastRequest && s.reachesAll(handout, secret)
			return
		}
	}
}

// reachesAll reports whether a handout gives every known secret to every member.
func (s *SecretState) reachesAll(handout Handout, secret *seal.Secret) bool {
	for _, member := range s.Signers {
		published := s.Published[member] != seal.ReceivingKey{}
		if wrap, found := handout.WrapOf(member); !found || wrap.Derived != published {
			return false
		}
	}
	reached := lists.Set(append(handout.OpenOlder(secret), *secret))
	return !slices.ContainsFunc(s.Known, func(known seal.Secret) bool { return !reached[known] })
}
