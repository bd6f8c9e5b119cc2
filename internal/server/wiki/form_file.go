package wiki

import (
	"encoding/hex"
	"fmt"
	"net/http"

	"fvc/internal/server/wiki/address"
	"fvc/merge"
)

// fileField returns the field "file" of a form. A form names its file by identity,
// because the path may be another's by the time that it is sent.
func fileField(id merge.FileID) string { return hex.EncodeToString(id[:]) }

func (r *request) formFile() (_ merge.FileID, ok bool) {
	id, err := hex.DecodeString(r.field("file"))
	if err != nil || len(id) != len(merge.FileID{}) {
		return merge.FileID{}, false
	}
	return merge.FileID(id), true
}

// editedFile returns what has become of the file that the editor was opened on, or
// nil. If that is gone, it returns the one that has replaced it at its path.
func (r *request) editedFile() (file *merge.File, replaced bool, err error) {
	id, ok := r.formFile()
	if !ok {
		file, err = r.view.Lookup(r.path())
		return file, false, err
	}
	file, err = r.successor(id, r.path())
	return file, file != nil && file.ID() != id, err
}

// chosenFile returns the file to rename or delete, wherever it has moved. Unlike editedFile, it never falls
// back on another file that has taken the path: a save to that file would be stopped by a collision, but a
// rename or a deletion would go through unnoticed.
func (r *request) chosenFile() (*merge.File, error) {
	id, ok := r.formFile()
	if !ok {
		return r.require(r.view)
	}
	file, err := r.view.File(id)
	if err == nil && file.Path() == "" {
		err = refusal(http.StatusConflict, "The page that you opened has been removed since, so nothing was changed.",
			"Its history says how. Reload to see whether another page has the name now.")
	}
	return file, err
}

// renamedNote returns a sentence to add if file is no longer at the request's path.
func (r *request) renamedNote(file *merge.File) string {
	if file == nil || file.Path() == r.path() {
		return ""
	}
	return fmt.Sprintf(" The page was renamed to “%s” meanwhile.", address.Name(file.Path()))
}
