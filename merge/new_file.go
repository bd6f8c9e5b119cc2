package merge

import "bytes"

// This file holds shortcuts for creating a file, which is what most changes in a first commit do,
// and many in any history. A file with no history has nothing to conflict with, so such a patch can
// be written and checked without building a weave.

// isEmpty reports whether no patch has been woven in.
func (w *weave) isEmpty() bool { return len(w.versions) == 0 }

// allLines returns the hunks that insert all of text into an empty file. hash is the hash of text.
func allLines(text []byte, hash [32]byte) []hunk {
	if len(text) == 0 {
		return nil
	}
	count := bytes.Count(text[:len(text)-1], []byte("\n")) + 1
	all := part{
		kind: partInsert, count: int32(min(count, MaxLines+1)),
		size: int64(len(text)), digest: digest(hash[:len(digest{})]),
	}
	return []hunk{{parts: []part{all}}}
}

// createdPath returns the path of the file that p creates, or "" if p does anything other than
// create a file from nothing.
func (p *patch) createdPath() string {
	content := &p.attributes[contentSlot]
	if p.attributes[pathSlot].action != attributeCreated || content.action != attributeCreated ||
		p.attributes[executableSlot].action > attributeCreated || len(p.covers) > 0 || len(p.hunks) > 1 ||
		p.hasContext {
		return ""
	}
	for _, h := range p.hunks {
		if content.value.kind != Lines || len(h.parts) != 1 || h.parts[0].kind != partInsert ||
			h.after.count+h.before.count > 0 {
			return ""
		}
	}
	return p.attributes[pathSlot].value.path
}

// createdPath returns the file's path if its whole log is one patch that creates it, and that
// patch's turn. Otherwise it returns "".
func (f *fileLog) createdPath() string {
	if len(f.events) != 2 || f.events[0].kind != weaveEvent || f.events[1].kind != turnEvent {
		return ""
	}
	scratch := scratches.Get().(*scratch)
	defer scratches.Put(scratch)
	p, err := scratch.decode(f.events[0].entry.body)
	if err != nil {
		return ""
	}
	return p.createdPath()
}
