package repo

import (
	"fmt"
	"time"

	"fvc/internal/problem"
)

// suspectLeap is how long after the latest operation a new one draws a warning.
// Nothing here can tell a dormant repository from a wrong clock.
const suspectLeap = 366 * 24 * 3600

func date(seconds int64) string { return time.Unix(seconds, 0).UTC().Format("2006-01-02 15:04 UTC") }

// checkClock warns of a time that does not fit the history.
func (tx *Tx) checkClock(now int64) error {
	latest, err := tx.Clock()
	switch {
	case err != nil || tx.Len() == 1:
	case latest > now+tx.Genesis().Rules.ClockSlack:
		tx.repo.warn(problem.WithHint(fmt.Errorf("the clock says %s, but the history reaches to %s", date(now), date(latest)),
			"if the clock is behind, set it; if it was ahead, peers refuse what you signed then, and `fvc redate` signs that anew"))
	case now > latest+suspectLeap:
		tx.repo.warn(problem.WithHint(fmt.Errorf("the clock says %s, over a year after the latest operation, of %s", date(now), date(latest)),
			"if the clock is wrong, peers will refuse this: set it, and run `fvc redate`"))
	}
	return err
}
