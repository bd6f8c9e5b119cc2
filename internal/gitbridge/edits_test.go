package gitbridge

import (
	"errors"
	"fmt"
	"testing"

	"fvc/internal/dev/capped"
	"fvc/internal/gitbridge/gitrepo"
)

func TestLimitsOfFindingAnEditedRename(t *testing.T) {
	among := func(others int) func(*testing.T, int) error {
		return func(t *testing.T, size int) error {
			var text []byte
			for i := 0; len(text) < size; i++ {
				text = fmt.Appendf(text, "line %d of a file that is renamed and edited\n", i)
			}
			removed := []gitrepo.Change{{Path: "old", Old: gitrepo.FileOf(gitrepo.Regular, text[:size])}}
			added := []gitrepo.Change{{Path: "new", New: gitrepo.FileOf(gitrepo.Regular, text[1:size])}}
			for i := range others {
				added = append(added, gitrepo.Change{Path: fmt.Sprint(i), New: gitrepo.FileOf(gitrepo.Regular, nil)})
			}
			renames, err := findRenames(removed, added)
			if err == nil && len(renames) == 0 {
				err = errors.New("no rename")
			}
			return err
		}
	}
	capped.Edges(t,
		capped.Edge{Name: "one file", Limit: 4 << 20, Refusal: "no rename", Try: among(0)},
		capped.Edge{Name: "a share of 256 MiB", Limit: 256 << 10, Refusal: "no rename", Try: among(1023)},
	)
}
