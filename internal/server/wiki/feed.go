package wiki

import (
	"encoding/xml"
	"net/http"
	"strings"
	"time"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
)

// sendFeed lists only applied commits, because feed readers keep an entry even if it is hidden later.
func sendFeed(r *request) error {
	type link struct {
		Rel  string `xml:"rel,attr"`
		Href string `xml:"href,attr"`
	}
	type entry struct {
		ID      string `xml:"id"`
		Title   string `xml:"title"`
		Updated string `xml:"updated"`
		Author  string `xml:"author>name"`
		Link    link   `xml:"link"`
		Summary string `xml:"summary"`
	}
	rows, _, err := r.latest(func(e *history.Entry) bool {
		state, _, _ := r.view.State(e) // latest reports the same error when it describes the entry.
		return isCommit(e) && state == query.StateApplied
	})
	if err != nil {
		return err
	}
	site := r.origin() + string(r.wiki.root)
	feed := struct {
		XMLName xml.Name `xml:"http://www.w3.org/2005/Atom feed"`
		ID      string   `xml:"id"`
		Title   string   `xml:"title"`
		Updated string   `xml:"updated"`
		Links   []link   `xml:"link"`
		Entries []entry  `xml:"entry"`
	}{
		ID: "urn:fvc:" + r.state.ID().String(), Title: r.wiki.name(r.state) + ": recent changes",
		Links: []link{{"self", site + "/recent.atom"}, {"alternate", site + "/recent"}},
	}
	var updated int64
	for _, w := range rows {
		var names []string
		for _, file := range w.Files {
			names = append(names, address.Name(file.Path))
		}
		updated = max(updated, w.When)
		signer := w.Author.Short()
		if w.Who.Imported {
			signer = "imported by " + signer
		}
		feed.Entries = append(feed.Entries, entry{
			ID: "urn:fvc:" + w.ID.String(), Title: w.Subject, Updated: utc(w.When).Format(time.RFC3339),
			Summary: strings.Join(names, ", "),
			Author:  w.Who.Label() + " (" + signer + ")", Link: link{"alternate", site + "/commit/" + w.ID.String()},
		})
	}
	feed.Updated = utc(updated).Format(time.RFC3339)
	data, err := xml.MarshalIndent(feed, "", " ")
	if err == nil {
		r.send(http.StatusOK, "application/atom+xml; charset=utf-8", append([]byte(xml.Header), data...))
	}
	return err
}

// origin returns the scheme and the host by which the visitor came.
func (r *request) origin() string {
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
