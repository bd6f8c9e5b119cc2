//go:build unix

package disk

import (
	"io/fs"
	"os/user"
	"slices"
	"strconv"
	"syscall"
)

func ownership(info fs.FileInfo) (owner, group int) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return int(stat.Uid), int(stat.Gid)
	}
	return -1, -1
}

// isOutside reports whether a user is known to be no member of a group. A static
// program does not see the accounts of a directory service, and the owner of a
// group's file is nearly always a member.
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
