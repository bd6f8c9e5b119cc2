package repo

import (
	"cmp"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Stash is uncommitted work that has been put away. It is a commit that nobody
// has signed and that never leaves this replica.
type Stash struct {
	Message string
	Time    int64
	Base    ViewSpec
	Header  objects.Header
}

// Stashes returns the stashes, newest first.
func (s *Snapshot) Stashes() ([]Stash, error) {
	data, err := s.Record(StashRecord)
	if err != nil {
		return nil, err
	}
	var stashes []Stash
	r := codec.NewReader(data)
	for r.Len() > 0 && err == nil {
		stash := Stash{Message: r.String()}
		stash.Base, err = DecodeViewSpec(r.Bytes())
		if err == nil {
			stash.Header, err = objects.DecodeHeader(r.Bytes())
		}
		stash.Time = stash.Header.Time
		stashes = append(stashes, stash)
	}
	return stashes, cmp.Or(err, r.Finish())
}

// SetStashes replaces the list of stashes, which is newest first.
func (tx *Tx) SetStashes(stashes []Stash) error {
	var w codec.Writer
	for _, stash := range stashes {
		w.String(stash.Message)
		w.Bytes(stash.Base.Encode())
		w.Bytes(stash.Header.Encode())
	}
	return tx.SetRecord(StashRecord, w)
}
