package swarm

import (
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"

	"fvc/internal/repo"
)

const (
	// How often the watcher polls the repository. With file notifications, polling only covers the
	// changes that they miss, as on a network file system. Without them it must be frequent, and
	// costs about half a percent of a core.
	notifiedInterval, pollingInterval = 5 * time.Second, 200 * time.Millisecond
	// writePause delays the signal, so that the several writes of one commit raise it only once.
	writePause = 10 * time.Millisecond
)

// notifyWrites uses file notifications to wake the watcher when any process writes to the
// repository. It returns how often the watcher should poll besides.
func (n *localNode) notifyWrites() time.Duration {
	notifier, err := fsnotify.NewWatcher()
	if err == nil {
		if err = notifier.Add(n.repo.Path("")); err != nil {
			_ = notifier.Close() // The first error says more.
		}
	}
	if err != nil {
		n.config.Log.Warn("the system will not report writes, so the repository is polled", "error", err)
		return pollingInterval
	}
	folders := []string{n.repo.BagFolder(), n.repo.Path(repo.RemarksFolder)}
	for _, folder := range folders {
		_ = notifier.Add(folder) // If it does not exist yet, it is added when it is created.
	}
	n.parts.add(notifier)
	n.spawn(func() {
		var due <-chan time.Time
		for {
			select {
			case event := <-notifier.Events:
				if slices.Contains(folders, event.Name) && event.Has(fsnotify.Create) {
					_ = notifier.Add(event.Name) // If this fails, polling still finds what is in it.
				}
			case <-notifier.Errors: //nolint:errcheck // Any error means that events were lost, so wake the watcher.
			case <-due:
				due = nil
				n.watcher.wake.raise()
				continue
			case <-n.ctx.Done():
				return
			}
			if due == nil {
				due = time.After(writePause)
			}
		}
	})
	return notifiedInterval
}
