package disk

import "io/fs"

func ownership(fs.FileInfo) (owner, group int) { return -1, -1 }

func isOutside(_, _ int) bool { return false }
