package seal

import (
	"bytes"
	"slices"

	"fvc/internal/lib/codec"
)

// maxWraps is the most members that a policy can have.
const maxWraps = 1024

// Handout is the shape of a secret operation. It publishes its author's receiving key, and most often
// also hands a secret to the members. One without a secret is a request for the next writer to do so.
type Handout struct {
	ReceivingKey ReceivingKey

	Check      Check    // of the secret, or zero in a request
	Exclusions [32]byte // the hash of the removals and replacements that its author knew of
	Wraps      []Wrap   // in ascending order of member
	Older      []Check  // of the secrets that this one gives access to, in ascending order
	sealed     []byte   // those secrets
}

// IsRequest reports whether h holds no secret.
func (h *Handout) IsRequest() bool { return h.Check == Check{} }

func compare(a, b [32]byte) int { return bytes.Compare(a[:], b[:]) }

// olderBox has a key of its own, so that nobody can pass the older secrets off as a file's content.
func (s *Secret) olderBox() *Box {
	key := Secret(s.derive("older secrets"))
	return key.Box()
}

// SetSecret makes h the handout of secret, which gives access to older. Those must be distinct.
func (h *Handout) SetSecret(secret *Secret, older []Secret) {
	older = slices.Clone(older)
	slices.SortFunc(older, func(a, b Secret) int { return compare(a.Check(), b.Check()) })
	h.Check, h.Older = secret.Check(), nil
	for _, s := range older {
		h.Older = append(h.Older, s.Check())
	}
	h.sealed = secret.olderBox().Seal(Join(older))
}

// OpenOlder returns the older secrets, given that of h. It leaves out any that is not what h says.
func (h *Handout) OpenOlder(secret *Secret) (older []Secret) {
	for i, s := range Split(secret.olderBox().Open(h.sealed)) {
		if i < len(h.Older) && s.Check() == h.Older[i] {
			older = append(older, s)
		}
	}
	return older
}

// WrapOf returns the wrap for a member, if h has one.
func (h *Handout) WrapOf(member signingKey) (Wrap, bool) {
	i, found := slices.BinarySearchFunc(h.Wraps, member, func(w Wrap, key signingKey) int {
		return compare(w.Member, key)
	})
	if !found {
		return Wrap{}, false
	}
	return h.Wraps[i], true
}

// Encode returns the canonical encoding.
func (h *Handout) Encode() []byte {
	var w codec.Writer
	w.Raw(h.ReceivingKey[:])
	if h.IsRequest() {
		return w
	}
	w.Raw(h.Check[:])
	w.Raw(h.Exclusions[:])
	w.Int(len(h.Wraps))
	for _, wrap := range h.Wraps {
		w.Raw(wrap.Member[:])
		w.Bool(wrap.Derived)
		w.Raw(wrap.Sealed[:])
	}
	codec.WriteHashes(&w, h.Older)
	w.Bytes(h.sealed)
	return w
}

// DecodeHandout reads what Encode wrote. The result refers to data, which must not be changed.
func DecodeHandout(data []byte) (*Handout, error) {
	h, r := &Handout{}, codec.NewReader(data)
	r.Fill(h.ReceivingKey[:])
	if r.Len() > 0 {
		h.readSecret(r)
	}
	if err := r.Finish(); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *Handout) readSecret(r *codec.Reader) {
	r.Fill(h.Check[:])
	r.Fill(h.Exclusions[:])
	h.Wraps = make([]Wrap, r.Count(len(signingKey{})+1+wrapSize))
	for i := range h.Wraps {
		w := &h.Wraps[i]
		r.Fill(w.Member[:])
		w.Derived = r.Bool()
		r.Fill(w.Sealed[:])
		if i > 0 && compare(h.Wraps[i-1].Member, w.Member) >= 0 {
			r.Fail("the wraps repeat, or are out of order")
		}
	}
	h.Older, h.sealed = codec.ReadHashes[Check](r), r.Bytes()
	for i := 1; i < len(h.Older); i++ {
		if compare(h.Older[i-1], h.Older[i]) >= 0 {
			r.Fail("the older secrets repeat, or are out of order")
		}
	}
	if h.IsRequest() || len(h.Wraps) > maxWraps {
		r.Fail("it has no check, or too many wraps")
	}
}
