package wiki

import (
	"strings"

	"fvc/internal/server/wiki/search"
	"fvc/merge"
)

func showSearch(r *request) error {
	const perPage, longestQuery = 20, 200
	type result struct {
		Path    string
		Snippet []search.Piece
	}
	query := []rune(strings.TrimSpace(r.query("q")))
	f := frame{Title: "Search", Query: string(query[:min(len(query), longestQuery)])}
	indexed, waiting := r.wiki.catalog.Progress()
	hits := r.wiki.catalog.Search(f.Query)
	part, links := paged(r, hits, perPage)
	var results []result
	for _, hit := range part {
		if p, err := r.wiki.catalog.Page(r.state, hit.Key); err != nil {
			return err
		} else if p != nil {
			results = append(results, result{p.Path, search.Snippet(p.Text, f.Query)})
		}
	}
	content := map[string]any{
		"Results": results, "Total": len(hits), "Pager": links, "Indexed": indexed, "Waiting": waiting,
	}
	if file := pagePath(f.Query); f.Query != "" && merge.ValidPath(file) == nil && !r.site().Exists(f.Query) {
		content["Create"] = file
	}
	return r.render("search", f, content)
}
