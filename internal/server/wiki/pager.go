package wiki

import (
	"strconv"
)

// pager holds the links to the neighbours of one page of a long list.
type pager struct{ Previous, Next string }

// linkWith returns the request's own address, with one parameter changed.
func (r *request) linkWith(name string, value int) string {
	query := r.URL.Query()
	query.Set(name, strconv.Itoa(value))
	return "?" + query.Encode()
}

// paged returns the part of items that the request asks for.
func paged[T any](r *request, items []T, perPage int) (part []T, links pager) {
	from := min(r.number("skip"), len(items))
	if from > 0 {
		links.Previous = r.linkWith("skip", max(0, from-perPage))
	}
	if from+perPage < len(items) {
		links.Next = r.linkWith("skip", from+perPage)
	}
	return items[from:min(len(items), from+perPage)], links
}
