package swarm

import (
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// With notifications, a look now and then covers what they miss, as on a
	// network file system. Without them it is all there is, and costs about half a
	// percent of a core.
	notifiedInterval, pollingInterval = 5 * time.Second, 200 * time.Millisecond
	// writePause lets the few writes of one commit raise one signal.
	writePause = 10 * time.Millisecond
)

// notifyWrites has the system wake the watcher when any process writes to the
// repository. It returns how often the watcher should look unasked.
func (m *member) notifyWrites() time.Duration {
	notifier, err := fsnotify.NewWatcher()
	if err == nil {
		if err = notifier.Add(m.repo.Path("")); err != nil {
			_ = notifier.Close() // The first error says more.
		}
	}
	if err != nil {
		m.config.Log.Warn("the system will not report writes, so the repository is polled", "error", err)
		return pollingInterval
	}
	bag := m.repo.BagFolder()
	_ = notifier.Add(bag) // It is made with the first proposal, which is an event.
	m.parts.add(notifier)
	m.spawn(func() {
		var due <-chan time.Time
		for {
			select {
			case event := <-notifier.Events:
				if event.Name == bag && event.Has(fsnotify.Create) {
					_ = notifier.Add(bag) // The watcher's own looks remain.
				}
			case <-notifier.Errors: //nolint:errcheck // Whichever it is, events were lost.
			case <-due:
				due = nil
				m.watcher.wake.raise()
				continue
			case <-m.ctx.Done():
				return
			}
			if due == nil {
				due = time.After(writePause)
			}
		}
	})
	return notifiedInterval
}
