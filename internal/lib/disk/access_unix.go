//go:build unix

package disk

import (
	"io/fs"
	"os/user"
	"slices"
	"strconv"
	"syscall"
)

// ownership returns the ids of a file's owner and group, or -1 if they are unknown.
func ownership(info fs.FileInfo) (owner, group int) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return int(stat.Uid), int(stat.Gid)
	}
	return -1, -1
}

// isOutside reports whether a user is known not to be in a group. If a lookup fails it assumes that
// they are: a static binary cannot see the users of a directory service, and the owner of a group's
// file is nearly always in that group.
func isOutside(uid, gid int) bool {
	account, err := user.LookupId(strconv.Itoa(uid))
	if err != nil {
		return false
	}
	if _, err := user.LookupGroupId(strconv.Itoa(gid)); err != nil {
		return false
	}
	groups, err := account.GroupIds()
	return err == nil && !slices.Contains(groups, strconv.Itoa(gid))
}
