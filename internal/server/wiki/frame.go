package wiki

import (
	"bytes"
	"cmp"
	"html"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"fvc/internal/hints"
	"fvc/internal/query"
	"fvc/internal/server/wiki/catalog"
	"fvc/objects"
)

// frame is what surrounds the content of every page.
type frame struct {
	Title     string
	Section   string // of the navigation
	Query     string
	File      string // the file that the page is about
	Tab       string // the route by which that file is shown
	Wide      bool
	Protected bool          // edits to File wait for endorsements
	Gaps      []catalog.Gap // in File
	status    int

	Root     string
	Writable bool
	Visitor  *standing // nil without a key
	Content  any
}

// surroundings is all that the chrome depends on.
type surroundings struct {
	Root, Assets, Site, KeyCookie string
	Repository                    objects.ID
	Section, Query                string
	Wide, Writable, Private       bool
	Proposals, Forks, Reviews     int
	Governed                      bool   // there is a policy, or a motion for one
	Alarm                         string // what is wrong with the whole repository, if anything
	visitor                       standing
}

// Visitor returns nil for one who has no key.
func (s surroundings) Visitor() *standing {
	if s.visitor.Key.IsZero() {
		return nil
	}
	return &s.visitor
}

// chromeBudget holds the chromes of some hundreds of visitors.
const chromeBudget = 1 << 20

// chrome returns what lies between a page's title and its content. It is the
// same on most pages, and so is kept: making it takes longer than all the rest.
func (w *Wiki) chrome(templates *template.Template, s surroundings) (string, error) {
	if kept, ok := w.chromes.Get(s); ok {
		return kept, nil
	}
	var made strings.Builder
	if err := templates.ExecuteTemplate(&made, "chrome", s); err != nil {
		return "", err
	}
	w.chromes.Put(s, made.String(), made.Len()+len(s.visitor.Name))
	return made.String(), nil
}

// standing is what a visitor who has a key is told about themselves.
type standing struct {
	person
	Operator bool
	Balance  int64
	Pending  int
	Payable  objects.ID // their oldest pending commit, if they can pay for it
	// Aside counts the pending commits that have lost to others since.
	Aside      int
	FirstAside objects.ID
}

// Who returns the visitor as an author.
func (s *standing) Who() person { return s.person }

func (r *request) standing() (*standing, error) {
	ledger, err := query.Balances(r.moment.Snapshot)
	if err != nil {
		return nil, err
	}
	s := &standing{person: r.person(r.visitor), Operator: r.operator, Balance: ledger.Balance(r.visitor), Pending: len(r.pending)}
	if r.operator {
		s.Name = cmp.Or(s.Name, r.wiki.config.Operator.Name)
	}
	if s.Pending == 0 {
		return s, nil
	}
	if settling, err := r.planSettling(); err != nil {
		return nil, err
	} else if settling != nil {
		s.Payable = r.pending[0].ID
	}
	if s.Aside, s.FirstAside, err = r.pendingAside(); err != nil {
		return nil, err
	}
	// A newcomer's name is only in their proposals.
	if last, _ := r.view.Find(r.pending[s.Pending-1].ID); last != nil {
		note, _ := r.view.Note(last) // A name is a courtesy.
		s.Name = note.Name
	}
	return s, nil
}

// What every page has before its title, and after its content.
const (
	pageOpening = "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>"
	pageClosing = "</main>\n</div>\n<div class=\"toast\" role=\"status\" hidden></div>\n</body>\n</html>\n"
)

// pageBuffers spares the collector the largest allocation of a request.
var pageBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// render sends a whole page. Nothing is sent unless all of it can be made.
func (r *request) render(name string, f frame, content any) error {
	w := r.wiki
	f.Root, f.Writable, f.Content = string(w.root), r.permit(toWrite) == nil, content
	s := surroundings{
		Root: f.Root, Assets: f.Root + "/assets/" + assetVersion(), Site: "Private wiki", KeyCookie: r.cookieName("key"), Repository: r.moment.ID(),
		Section: f.Section, Query: f.Query, Wide: f.Wide, Writable: f.Writable, Private: w.config.OperatorOnly,
	}
	if r.permit(toRead) == nil {
		if err := r.addNews(&f, &s); err != nil {
			return err
		}
	}
	templates, err := w.templates()
	if err != nil {
		return err
	}
	chrome, err := w.chrome(templates, s)
	if err != nil {
		return err
	}
	page := pageBuffers.Get().(*bytes.Buffer)
	defer pageBuffers.Put(page)
	page.Reset()
	for _, part := range [...]string{pageOpening, html.EscapeString(f.Title), " · ", html.EscapeString(s.Site), "</title>\n", chrome} {
		page.WriteString(part)
	}
	if err := templates.ExecuteTemplate(page, name, &f); err != nil {
		return err
	}
	page.WriteString(pageClosing)
	r.send(cmp.Or(f.status, http.StatusOK), "text/html; charset=utf-8", page.Bytes())
	return nil
}

// addNews fills in what only those who may read are told.
func (r *request) addNews(f *frame, s *surroundings) error {
	blocked, proposals, err := r.waiting()
	if err != nil {
		return err
	}
	government, err := r.moment.Governed()
	if err != nil {
		return err
	}
	forks, err := r.moment.Forks()
	if err != nil {
		return err
	}
	gaps, err := r.moment.Gaps()
	if err != nil {
		return err
	}
	f.Protected, f.Gaps = len(government.Protecting(f.File)) > 0, gaps[f.File]
	s.Site, s.Proposals, s.Forks, s.Reviews = r.wiki.name(r.moment), len(blocked)+len(proposals), len(forks), len(government.Open)
	s.Governed = s.Reviews > 0 || !government.IsEmpty()
	if fault := government.Fault(); fault != nil {
		s.Alarm = sentence(fault.Error()) + " " + sentence(hints.For(fault))
	} else if !r.moment.Readable() {
		s.Alarm = "This copy lacks the secret, so it shows no page and saves none. " +
			"Serve a clone that was made with `--invitation` for that."
	}
	if r.visitor.IsZero() {
		return nil
	}
	if f.Visitor, err = r.standing(); err == nil {
		s.visitor = *f.Visitor
	}
	return err
}
