package wiki

import (
	"bufio"
	"cmp"
	"mime"
	"net/http"
	"path"
	"strings"

	"fvc/internal/query"
	"fvc/merge"
)

func imageType(file string) string {
	switch extension := strings.ToLower(path.Ext(file)); extension {
	case ".png", ".gif", ".webp", ".avif", ".bmp", ".jpeg":
		return "image/" + extension[1:]
	case ".jpg":
		return "image/jpeg"
	case ".svg":
		return "image/svg+xml"
	}
	return ""
}

func sendRaw(r *request) error {
	view, at, err := r.version()
	if err != nil {
		return err
	}
	file, err := r.require(view)
	if err != nil {
		if to, _ := r.movedTo(r.path()); to != "" && at == nil {
			return r.redirect(r.wiki.root.Of("raw", to))
		}
		return err
	}
	return r.sendFile(view, file)
}

// sendFile serves an image as one, and all else as a download that no browser
// takes for a script, a style sheet or a page.
func (r *request) sendFile(view *query.View, file *merge.File) error {
	h := r.out.Header()
	h.Set("Content-Security-Policy", rawPolicy)
	h.Set("Content-Type", cmp.Or(imageType(file.Path()), "application/octet-stream"))
	if imageType(file.Path()) == "" {
		h.Set("Content-Disposition",
			mime.FormatMediaType("attachment", map[string]string{"filename": path.Base(file.Path())}))
	}
	if file.Kind() == merge.Blob {
		whole := file.Whole()
		e, err := view.Entry(whole.Commit)
		if err != nil {
			return err
		}
		// A commit sets only one content for a path, so the commit's id serves as the ETag.
		tag := `"` + e.ID.String() + `"`
		h.Set("ETag", tag)
		if r.Header.Get("If-None-Match") == tag {
			r.out.WriteHeader(http.StatusNotModified)
			return nil
		}
	}
	out := bufio.NewWriter(r.out)
	if err := cmp.Or(view.WriteFile(out, file), out.Flush()); err != nil && r.Context().Err() == nil {
		r.wiki.config.Log.Error("wiki", "path", r.URL.EscapedPath(), "error", err)
		panic(http.ErrAbortHandler) // This is how net/http is told that a reply is cut short.
	}
	return nil
}
