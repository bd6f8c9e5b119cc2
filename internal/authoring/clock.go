package authoring

import (
	"fmt"
	"time"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
)

// suspiciousGap is the time in seconds since the latest operation beyond which a new one draws a warning.
// It is only a warning, because a dormant repository looks just like a wrong clock.
const suspiciousGap = 366 * 24 * 3600

func formatDate(seconds int64) string {
	return time.Unix(seconds, 0).UTC().Format("2006-01-02 15:04 UTC")
}

// checkClock warns of a time that does not fit the history.
func checkClock(tx *repo.Tx, now int64) error {
	latest, err := tx.Clock()
	switch {
	case err != nil || tx.Len() == 1:
	case latest > now+tx.Genesis().Rules.ClockSlack:
		tx.Repo.Warn(problem.WithCode(fmt.Errorf("the clock says %s, but the history reaches to %s", formatDate(now),
			formatDate(latest)),
			problem.ClockBehindHistory))
	case now > latest+suspiciousGap:
		tx.Repo.Warn(problem.WithCode(
			fmt.Errorf("the clock says %s, over a year after the latest operation, of %s", formatDate(now),
				formatDate(latest)),
			problem.ClockFarAhead))
	}
	return err
}
