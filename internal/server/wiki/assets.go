package wiki

import (
	"bytes"
	"embed"
	"fmt"
	"net/http"
	"path"
	"sync"
	"time"

	"fvc/objects"
)

//go:embed assets templates
var embedded embed.FS

// assetVersion is in the assets' URLs, so that browsers may keep them for good.
var assetVersion = sync.OnceValue(func() string {
	var all []byte
	files, _ := embedded.ReadDir("assets") // Reading embedded files cannot fail.
	for _, file := range files {
		data, _ := embedded.ReadFile("assets/" + file.Name())
		all = append(all, data...)
	}
	return objects.Hash(all).Short()
})

func (w *Wiki) sendAsset(out http.ResponseWriter, in *http.Request) {
	name := in.PathValue("name")
	data, err := embedded.ReadFile("assets/" + name)
	if err != nil {
		http.NotFound(out, in)
		return
	}
	// The system's table of types may be missing or wrong.
	types := map[string]string{
		".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml",
	}
	out.Header().Set("Content-Type", types[path.Ext(name)])
	if in.PathValue("version") == assetVersion() && !w.config.OperatorOnly {
		out.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeContent(out, in, "", time.Time{}, bytes.NewReader(data))
}

// sendRobots allows crawlers only the present pages. Old versions are countless and costly to build, and spam
// in a proposal must not get into a search engine.
func sendRobots(r *request) error {
	const rules = "User-agent: *\nAllow: %[1]s/$\nAllow: %[1]s/wiki/\nAllow: %[1]s/raw/\nAllow: %[1]s/assets/\n" +
		"Allow: %[1]s/recent.atom\n" +
		"Disallow: %[1]s/wiki/*?at=\nDisallow: %[1]s/raw/*?at=\nDisallow: %[1]s/\n"
	r.send(http.StatusOK, "text/plain; charset=utf-8", fmt.Appendf(nil, rules, r.wiki.root))
	return nil
}
