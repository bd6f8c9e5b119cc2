package refs

import (
	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Origin is the remote that a clone came from.
const Origin = "origin"

// Remote is a name for the address of a peer.
type Remote struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	// Heads are the heads that the peer last said it had. They change with each exchange and can be
	// asked for again, so EncodeRemotes leaves them out.
	Heads []objects.ID `json:"heads"`
}

// EncodeRemotes returns the encoding of a list of remotes.
func EncodeRemotes(remotes []Remote) []byte {
	var w codec.Writer
	for _, remote := range remotes {
		w.String(remote.Name)
		w.String(remote.Address)
	}
	return w
}

// DecodeRemotes reads what EncodeRemotes wrote.
func DecodeRemotes(data []byte) (remotes []Remote, err error) {
	r := codec.NewReader(data)
	for r.Len() > 0 {
		remotes = append(remotes, Remote{Name: r.String(), Address: r.String()})
	}
	return remotes, r.Finish()
}
