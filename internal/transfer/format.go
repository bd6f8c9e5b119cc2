package transfer

import (
	"fvc/internal/query/community"
	"fvc/remote"
)

var _ remote.FormatView = (*peerView)(nil)

// NeedsFormat2 implements remote.FormatView.
func (v *peerView) NeedsFormat2() (bool, error) {
	progress, err := community.ProgressOfUpgrade(v.snapshot)
	return progress.Rules == 2 || progress.UnderWay(), err
}
