package merge

import "bytes"

// Most changes in a first commit, and many in any history, make a new file. On
// a file without a past they can meet no obstacle, so neither writing one nor
// judging it needs a weave.

// isBlank reports whether no patch has been woven in.
func (w *weave) isBlank() bool { return len(w.versions) == 0 }

// allLines returns the hunks that put text, whose hash is given, in a blank file.
func allLines(text []byte, hash [32]byte) []hunk {
	if len(text) == 0 {
		return nil
	}
	count := bytes.Count(text[:len(text)-1], []byte("\n")) + 1
	return []hunk{{parts: []part{{kind: partInsert, count: int32(min(count, MaxLines+1)), size: int64(len(text)), digest: digest(hash[:len(digest{})])}}}}
}

// birthPath returns the path at which p puts a blank file, or "" unless p does
// nothing but make one.
func (p *patch) birthPath() string {
	content := &p.attributes[contentSlot]
	if p.attributes[pathSlot].action != attributeCreated || content.action != attributeCreated ||
		p.attributes[executableSlot].action > attributeCreated || len(p.covers) > 0 || len(p.hunks) > 1 {
		return ""
	}
	for _, h := range p.hunks {
		if content.value.kind != Lines || len(h.parts) != 1 || h.parts[0].kind != partInsert || h.after.count+h.before.count > 0 {
			return ""
		}
	}
	return p.attributes[pathSlot].value.path
}

// birthPath is that of the file's only patch, if its turn is all else that has
// happened to the file.
func (f *fileLog) birthPath() string {
	if len(f.events) != 2 || f.events[0].kind != weaveEvent || f.events[1].kind != turnEvent {
		return ""
	}
	scratch := scratches.Get().(*scratch)
	defer scratches.Put(scratch)
	p, err := scratch.decode(f.events[0].entry.body)
	if err != nil {
		return ""
	}
	return p.birthPath()
}
