package seal

import "slices"

// Ring is the secrets that a node has of one repository. It never changes. A nil Ring, as for a repository
// that is not private, leaves bytes unchanged.
type Ring struct {
	secrets []Secret // the first, and then the later ones
	boxes   []*Box
	byCheck map[Check]*Secret
}

// NewRing returns the ring of a repository's first secret and some later ones, which may repeat.
func NewRing(first *Secret, later []Secret) *Ring {
	r := &Ring{byCheck: map[Check]*Secret{}}
	for _, s := range append([]Secret{*first}, later...) {
		if check := s.Check(); r.byCheck[check] == nil {
			r.secrets, r.boxes, r.byCheck[check] = append(r.secrets, s), append(r.boxes, s.Box()), &s
		}
	}
	return r
}

// With returns a ring that has some more secrets.
func (r *Ring) With(more ...Secret) *Ring { return NewRing(r.First(), append(r.Later(), more...)) }

// First returns the secret that the genesis names.
func (r *Ring) First() *Secret { return &r.secrets[0] }

// Later returns the other secrets, in the order in which they were added.
func (r *Ring) Later() []Secret { return slices.Clone(r.secrets[1:]) }

// Len returns the number of secrets.
func (r *Ring) Len() int {
	if r == nil {
		return 0
	}
	return len(r.secrets)
}

// Find returns the secret with a check, or nil.
func (r *Ring) Find(check Check) *Secret { return r.byCheck[check] }

// Open decrypts with whichever secret fits, or returns nil. The result does not depend on their order.
func (r *Ring) Open(sealed []byte) []byte {
	plain, _ := r.OpenWithBox(sealed)
	return plain
}

// OpenWithBox is Open that also returns the box of the secret that fits.
func (r *Ring) OpenWithBox(sealed []byte) ([]byte, *Box) {
	if r == nil {
		return sealed, nil
	}
	for _, box := range slices.Backward(r.boxes[1:]) {
		if plain := box.openStrictly(sealed); plain != nil {
			return plain, box
		}
	}
	return r.boxes[0].Open(sealed), r.boxes[0]
}
