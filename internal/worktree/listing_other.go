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

// token is zero: a folder's timestamps are not known to follow its names here.
func (folder) token(time.Time) Token { return Token{} }
