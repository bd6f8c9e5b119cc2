package remote

import (
	"fmt"

	"fvc/objects"
)

// FormatView is a View that knows whether its history is beyond a program that reads only format 1. A node
// that serves any other View takes pushes from such a program.
type FormatView interface {
	View
	// NeedsFormat2 reports whether the repository is under rules 2, or an upgrade to them has been signed.
	NeedsFormat2() (bool, error)
}

// refuseOutdated turns away a push by a caller that could not read this replica. It would otherwise go on
// writing, and never learn that it is cut off. A caller that pulls finds that out from what it is sent.
func refuseOutdated(view View, request *greeting) error {
	formats, knows := view.(FormatView)
	if !knows || request.flags&(readsFormat2|asksPull) != 0 {
		return nil
	}
	if needed, err := formats.NeedsFormat2(); !needed || err != nil {
		return err
	}
	return fmt.Errorf("it is your own fvc that is too old for this repository, which was %w", objects.ErrUpgrade)
}
