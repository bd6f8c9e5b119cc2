package merge

import (
	"bytes"
	"testing"

	"fvc/internal/lib/textdiff"
)

func emptyFile() *File { return &File{weave: newWeave(0)} }

// The shortcuts for a new file must give what the general code gives.

func FuzzNewLinesAreThoseOfADiff(f *testing.F) {
	for _, text := range []string{"", "\n", "a", "a\n", "a\r\n\r\nb", "a\rb\n\n"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		change, written, _, err := emptyFile().Change(Version{Path: "p", Content: &Content{Text: text}}, nil)
		d := differ{lineReader: lineReader{weave: newWeave(0)}, patch: &patch{}}
		d.patch.attributes[pathSlot] = attributeWrite{action: attributeCreated, value: value{path: "p"}}
		d.patch.attributes[contentSlot] = attributeWrite{action: attributeCreated}
		if err != nil || d.diff(textdiff.SplitLines(text)) != nil ||
			!bytes.Equal(change.body, d.patch.encode()) || !bytes.Equal(written, d.text) {
			t.Errorf("%q is written as %x (%v), and by a diff as %x", text, change.body, err, d.patch.encode())
		}
	})
}

func FuzzNewFileMeetsNoObstacle(f *testing.F) {
	for _, content := range []*Content{{}, {Text: []byte("a\nb")}, {Kind: Blob, Size: 1}, {Kind: Symlink, Size: 1}} {
		v := Version{Path: "p", Executable: content.Kind == Blob, Content: content}
		change, _, _, err := emptyFile().Change(v, nil)
		if p, _ := new(scratch).decode(change.body); err != nil || p.createdPath() != "p" {
			f.Fatalf("%+v is not seen as a new file: %v", content, err)
		}
		f.Add(change.body, false, false)
		f.Add(change.body, true, true)
	}
	f.Fuzz(func(t *testing.T, body []byte, muted, lenient bool) {
		e := &entry{commit: 1, muted: muted, lenient: lenient, applied: true, turn: turnAt(1), body: body}
		log := fileLog{events: []event{
			{at: wovenAt(1), kind: weaveEvent, entry: e},
			{at: e.turn, kind: turnEvent, entry: e},
		}}
		path := log.createdPath()
		if path == "" {
			return
		}
		w, err := log.playTo(e.turn)
		if err != nil || e.woven == nil || w.check(e.woven).exists() {
			t.Fatalf("%x does not apply: %v", body, err)
		}
		w, err = log.playTo(forever)
		if err != nil || w.currentPath() != path {
			t.Errorf("%x puts its file at %q, not at %q: %v", body, w.currentPath(), path, err)
		}
	})
}
