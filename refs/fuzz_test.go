package refs_test

import (
	"bytes"
	"fmt"
	"testing"

	"fvc/objects"
	"fvc/refs"
)

// FuzzNames reads its input as a frontier, as remotes and as a revision.
func FuzzNames(f *testing.F) {
	f.Add(refs.Frontier{Tip: objects.ID{1}, Heads: []objects.ID{{1}, {2}}}.Encode())
	f.Add(refs.EncodeRemotes([]refs.Remote{{Name: refs.Origin, Address: "../wiki"}}))
	f.Add([]byte("drafts/one~2^^1~"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if frontier, err := refs.DecodeFrontier(data); err == nil && !bytes.Equal(frontier.Encode(), data) {
			t.Errorf("%+v has a second encoding", frontier)
		}
		if remotes, err := refs.DecodeRemotes(data); err == nil && !bytes.Equal(refs.EncodeRemotes(remotes), data) {
			t.Errorf("%+v has a second encoding", remotes)
		}
		revision, err := refs.ParseRevision(string(data))
		if refs.ValidName(string(data)) == nil && revision != (refs.Revision{Name: string(data)}) {
			t.Errorf("the name %q is read as %+v, %v", data, revision, err)
		}
		if err == nil && revision.Back < 1<<24 {
			if again, err := refs.ParseRevision(fmt.Sprint(revision.Name, "~", revision.Back)); again != revision {
				t.Errorf("%+v is read back as %+v, %v", revision, again, err)
			}
		}
	})
}
