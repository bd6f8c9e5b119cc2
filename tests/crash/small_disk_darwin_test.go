package crash

import "testing"

func onSmallDisk(t *testing.T, _ func(folder string)) {
	t.Skip("it needs a file system of its own, named with -small-disk")
}
