package gitrepo

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"fvc/internal/lib/disk"
)

// ID is the id of a git object. The zero ID is the parent of a first commit.
type ID = plumbing.Hash

// SetBranch has Finish point a branch other than main at a commit.
func (w *Writer) SetBranch(name string, commit ID) {
	w.refs[plumbing.NewBranchReferenceName(name)] = commit
}

// SetTag has Finish point a tag at a commit. If note has a message the tag is an annotated one, with the
// message and the author of note.
func (w *Writer) SetTag(name string, commit ID, note *Commit) (err error) {
	ref := plumbing.NewTagReferenceName(name)
	if note.Message != "" && ref.Validate() == nil {
		data := fmt.Appendf(nil, "object %s\ntype commit\ntag %s\ntagger %s\n\n",
			commit, name, formatAuthor(note.Author))
		commit, err = w.pack.add(plumbing.TagObject, appendMessage(data, note.Message), plumbing.ZeroHash, nil)
	}
	w.refs[ref] = commit
	return err
}

// Refs returns, after Finish, the branches but main and the tags that were written, and those that could not be.
func (w *Writer) Refs() (written []string, leftOut []Omission) {
	for _, name := range slices.Sorted(maps.Keys(w.refs)) {
		written = append(written, name.String())
	}
	return written, w.refsLeftOut
}

// MovedRefs returns, after Finish, the refs of an earlier export that are gone or point elsewhere. It leaves out
// main, and branches that have only grown.
func (w *Writer) MovedRefs() (moved []string) {
	for _, name := range slices.Sorted(maps.Keys(w.earlierRefs)) {
		now, was := w.refs[name], w.earlierRefs[name]
		if grown := name.IsBranch() && w.descends(now, was); now != was && !grown {
			moved = append(moved, name.String())
		}
	}
	return moved
}

// ownedRef is how recordFile lists a ref other than main.
func ownedRef(name plumbing.ReferenceName, id ID) string { return name.String() + ":" + id.String() }

// otherRefs returns the refs but main that the repository has, divided by whether an export wrote them.
func (d *destination) otherRefs() (ours, foreign map[plumbing.ReferenceName]ID, err error) {
	refs, err := d.layout().refs().Refs()
	ours, foreign = map[plumbing.ReferenceName]ID{}, map[plumbing.ReferenceName]ID{}
	for _, ref := range refs {
		switch {
		case ref.Name() == plumbing.Main || ref.Type() != plumbing.HashReference:
		case slices.Contains(d.owned, ownedRef(ref.Name(), ref.Hash())):
			ours[ref.Name()] = ref.Hash()
		default:
			foreign[ref.Name()] = ref.Hash()
		}
	}
	return ours, foreign, err
}

// admitRefs removes from wanted the refs that git cannot hold, or that someone has made or moved with git,
// and returns why. Names are compared without case, so that every disk gets the same refs.
func admitRefs(wanted, foreign map[plumbing.ReferenceName]ID) (leftOut []Omission) {
	files, folders := map[string]bool{}, map[string]bool{}
	take := func(name plumbing.ReferenceName) (free bool) {
		path := strings.ToLower(name.String())
		var above []string
		for i, c := range path {
			if c == '/' {
				above = append(above, path[:i])
			}
		}
		belowFile := slices.ContainsFunc(above, func(folder string) bool { return files[folder] })
		if files[path] || folders[path] || belowFile {
			return false
		}
		files[path] = true
		for _, folder := range above {
			folders[folder] = true
		}
		return true
	}
	take(plumbing.Main)
	for name := range foreign {
		take(name)
	}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		var reason string
		switch id, exists := foreign[name]; {
		case exists && id == wanted[name]:
			continue
		case exists:
			reason = "someone has set it with git"
		case name.Validate() != nil || strings.ContainsAny(name.String(), `"<>|`):
			reason = "git does not allow that name on every system"
		case !take(name):
			reason = "git cannot hold it beside another of a like name"
		default:
			continue
		}
		leftOut = append(leftOut, Omission{name.String(), reason})
		delete(wanted, name)
	}
	return leftOut
}

// replaceRefs swaps the refs that earlier exports wrote for the wanted ones, which recordFile must list already.
func (d *destination) replaceRefs(earlier, wanted map[plumbing.ReferenceName]ID) error {
	for name := range earlier {
		if _, stays := wanted[name]; stays {
			continue
		}
		if err := d.layout().refs().RemoveRef(name); err != nil {
			return fmt.Errorf("cannot remove %s: %w", name, err)
		}
		for folder := parentOf(name.String()); strings.Count(folder, "/") > 1; folder = parentOf(folder) {
			os.Remove(d.path(folder)) // An empty one would be in the way of a ref of that name.
		}
	}
	for name, id := range wanted {
		if earlier[name] == id {
			continue
		}
		if err := disk.MkdirAll(disk.OS{}, d.path(parentOf(name.String())), 0o777); err != nil {
			return err
		}
		if err := d.setRef(name, id, earlier[name]); err != nil {
			return err
		}
	}
	return nil
}

func parentOf(ref string) string { return ref[:max(0, strings.LastIndexByte(ref, '/'))] }
