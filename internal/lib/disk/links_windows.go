package disk

import "io/fs"

// HasOtherLinks cannot tell: the count is not among the attributes of a stat.
func HasOtherLinks(fs.FileInfo) bool { return false }
