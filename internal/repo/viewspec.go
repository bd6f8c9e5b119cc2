package repo

import (
	"cmp"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
	"fvc/refs"
)

// Location says which history a view shows. The zero Place is main.
type Location struct {
	Fork   objects.ID // the history in which this commit won
	Branch string     // main with the drafts of this branch
	At     objects.ID // as it was just after this operation
}

// ViewSpec describes a view, so that the very same one can be made again after
// the history has moved on.
type ViewSpec struct {
	Location
	Frontier  refs.Frontier
	Proposals []objects.ID // shown as if they had been welcomed
	Without   []objects.ID // commits left out because their text was missing
}

// Encode returns the outlook's encoding. Equal outlooks encode equally.
func (o ViewSpec) Encode() []byte {
	var w codec.Writer
	w.Bytes(o.Frontier.Encode())
	w.String(o.Branch)
	for _, id := range [...]objects.ID{o.Fork, o.At} {
		if w.Bool(!id.IsZero()); !id.IsZero() {
			w.Raw(id[:])
		}
	}
	codec.WriteHashes(&w, o.Proposals)
	codec.WriteHashes(&w, o.Without)
	return w
}

// DecodeViewSpec reads what encode wrote.
func DecodeViewSpec(data []byte) (o ViewSpec, err error) {
	r := codec.NewReader(data)
	o.Frontier, err = refs.DecodeFrontier(r.Bytes())
	o.Branch = r.String()
	for _, id := range [...]*objects.ID{&o.Fork, &o.At} {
		if r.Bool() {
			r.Fill(id[:])
		}
	}
	o.Proposals, o.Without = codec.ReadHashes[objects.ID](r), codec.ReadHashes[objects.ID](r)
	return o, cmp.Or(err, r.Finish())
}

// Equal reports whether two outlooks describe the same view.
func (o ViewSpec) Equal(other ViewSpec) bool { return slices.Equal(o.Encode(), other.Encode()) }
