package transfer

import (
	"maps"

	"fvc/internal/repo"
	"fvc/objects"
)

// TextsToRepeat implements remote.TextRepeater.
func (h PeerHistory) TextsToRepeat(missing []objects.ID) ([]objects.ID, error) {
	return entryIDs(h.Reader.TextsToRepeat(missing))
}

// isNeedless reports whether id is a declined commit that a peer takes without its text, so that spam
// spreads no further. A backup keeps the user's own work.
func (v *peerView) isNeedless(id objects.ID) (bool, error) {
	var err error
	if v.declined == nil {
		var declined map[objects.ID]repo.Decline
		declined, err = v.snapshot.Declined()
		v.declined = make(map[objects.ID]repo.Decline, len(declined))
		maps.Copy(v.declined, declined)
	}
	if _, is := v.declined[id]; !is || err != nil {
		return false, err
	}
	if v.needless == nil { // This reads much of the order, so it waits until such a commit is to be sent.
		v.needless, err = v.snapshot.NeedlessTexts(v.backup)
	}
	return v.needless[id], err
}
