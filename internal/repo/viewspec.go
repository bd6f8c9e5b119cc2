package repo

import (
	"cmp"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
	"fvc/refs"
)

// Location says which history a view shows. The zero Location is main.
type Location struct {
	Fork   objects.ID // the history in which this commit won
	Branch string     // main with the drafts of this branch
	At     objects.ID // as it was just after this operation
	// Proposer, if set, adds the commits that this account proposes for Branch, or for main.
	Proposer objects.Key
}

// ViewSpec describes a view, so that the very same one can be made again after
// the history has moved on.
type ViewSpec struct {
	Location
	Frontier  refs.Frontier
	Proposals []objects.ID // shown as if they had been welcomed
	Without   []objects.ID // commits left out because their text was missing
	Settling  []objects.ID // drafts of Branch that are left out, because the next commit replaces them
}

// Encode returns the canonical encoding of spec: equal specs have equal encodings.
func (spec ViewSpec) Encode() []byte {
	var w codec.Writer
	w.Bytes(spec.Frontier.Encode())
	w.String(spec.Branch)
	for _, id := range [...]objects.ID{spec.Fork, spec.At} {
		w.Bool(!id.IsZero())
		if !id.IsZero() {
			w.Raw(id[:])
		}
	}
	codec.WriteHashes(&w, spec.Proposals)
	codec.WriteHashes(&w, spec.Without)
	if !spec.Proposer.IsZero() || len(spec.Settling) > 0 { // Any other spec is encoded as the first release did.
		w.Raw(spec.Proposer[:])
		codec.WriteHashes(&w, spec.Settling)
	}
	return w
}

// DecodeViewSpec reads what ViewSpec.Encode wrote.
func DecodeViewSpec(data []byte) (spec ViewSpec, err error) {
	r := codec.NewReader(data)
	spec.Frontier, err = refs.DecodeFrontier(r.Bytes())
	spec.Branch = r.String()
	for _, id := range [...]*objects.ID{&spec.Fork, &spec.At} {
		if r.Bool() {
			r.Fill(id[:])
		}
	}
	spec.Proposals, spec.Without = codec.ReadHashes[objects.ID](r), codec.ReadHashes[objects.ID](r)
	if r.Len() > 0 {
		r.Fill(spec.Proposer[:])
		spec.Settling = codec.ReadHashes[objects.ID](r)
	}
	return spec, cmp.Or(err, r.Finish())
}

// Equal reports whether two specs describe the same view.
func (spec ViewSpec) Equal(other ViewSpec) bool { return slices.Equal(spec.Encode(), other.Encode()) }
