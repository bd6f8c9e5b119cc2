//go:build !linux || portable

package worktree

import "time"

// list appends the folder's names to names.
func (f folder) list(names listing) (listing, error) {
	found, err := f.file.Readdirnames(-1)
	for _, name := range found {
		names = names.add(kindUnknown, []byte(name))
	}
	return names, err
}

// fingerprint is always zero, because on these systems a folder's timestamps may not change when its names do.
func (folder) fingerprint(time.Time) Fingerprint { return Fingerprint{} }
