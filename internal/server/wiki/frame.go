package wiki

import (
	"bytes"
	"cmp"
	"html"
	"html/template"
	"net/http"
	"slices"
	"strings"
	"sync"

	"fvc/internal/hints"
	"fvc/internal/query"
	"fvc/internal/query/community"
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

	rulesInForce
	Root     string
	Writable bool
	Visitor  *visitorStatus // nil without a key
	Content  any
}

// chromeData is everything that the chrome (the header and the navigation) depends on. It is the key of the
// cache of rendered chromes.
type chromeData struct {
	Root, Assets, Site, KeyCookie string
	Repository                    objects.ID
	Section, Query                string
	Wide, Writable, Private       bool
	Proposals, Forks, Reviews     int
	Governed                      bool   // there is a policy, or a motion for one
	Alarm                         string // what is wrong with the whole repository, if anything
	AdviseUpgrade                 bool
	visitor                       visitorStatus
	rulesInForce
}

// rulesInForce chooses the words of a page.
type rulesInForce struct {
	Rules2    bool
	UsesTrust bool // the repository is also open, so that keys can be given trust, and reps move
}

func (r *request) rules() rulesInForce {
	rules2 := r.state.UnderRules2()
	return rulesInForce{Rules2: rules2, UsesTrust: rules2 && r.state.Genesis().Mode == objects.ModeOpen}
}

// Visitor returns nil for one who has no key.
func (s chromeData) Visitor() *visitorStatus {
	if s.visitor.Key.IsZero() {
		return nil
	}
	return &s.visitor
}

// chromeBudget is the size of that cache in bytes, which is enough for some hundreds of visitors.
const chromeBudget = 1 << 20

// chrome returns the HTML between a page's title and its content. It is cached, because it is the same on most
// pages and takes longer to render than all the rest.
func (w *Wiki) chrome(templates *template.Template, s chromeData) (string, error) {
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

// visitorStatus is what a visitor who has a key is told about themselves.
type visitorStatus struct {
	person
	Operator bool
	Trusted  bool
	Balance  int64
	Unpaid   int
	Payable  objects.ID // their oldest unpaid commit, if they can pay for it
	// InForks counts the unpaid commits that have since lost a conflict, and FirstInFork is the oldest of
	// them.
	InForks     int
	FirstInFork objects.ID
}

// Who returns the visitor as an author.
func (s *visitorStatus) Who() person { return s.person }

func (r *request) statusOfVisitor() (*visitorStatus, error) {
	ledger, err := query.Balances(r.state.Snapshot)
	if err != nil {
		return nil, err
	}
	s := &visitorStatus{
		person: r.person(r.visitor), Operator: r.operator, Balance: ledger.Balance(r.visitor), Unpaid: len(r.unpaid),
		Trusted: ledger.Trusted(r.visitor) && !ledger.Retired(r.visitor),
	}
	if r.operator {
		s.Name = cmp.Or(s.Name, r.wiki.config.Operator.Name)
	}
	if s.Unpaid == 0 {
		return s, nil
	}
	if payment, err := r.preparePayment(); err != nil {
		return nil, err
	} else if payment != nil {
		s.Payable = r.unpaid[0].ID
	}
	if s.InForks, s.FirstInFork, err = r.unpaidInForks(); err != nil {
		return nil, err
	}
	// A newcomer's name is only in their proposals.
	if last, _ := r.view.Find(r.unpaid[s.Unpaid-1].ID); last != nil {
		note, _ := r.view.Note(last) // The page works without the name.
		s.Name = note.Name
	}
	return s, nil
}

// What every page has before its title, and after its content.
const (
	pageOpening = "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>"
	pageClosing = "</main>\n</div>\n<div class=\"toast\" role=\"status\" hidden></div>\n</body>\n</html>\n"
)

// pageBuffers reuses the page buffer, which is the largest allocation of a request.
var pageBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// render sends a whole page. Nothing is sent unless all of it can be made.
func (r *request) render(name string, f frame, content any) error {
	w := r.wiki
	f.Root, f.Writable, f.Content = string(w.root), r.permit(toWrite) == nil, content
	s := chromeData{
		Root: f.Root, Assets: f.Root + "/assets/" + assetVersion(), Site: "Private wiki",
		KeyCookie: r.cookieName("key"), Repository: r.state.ID(),
		Section: f.Section, Query: f.Query, Wide: f.Wide, Writable: f.Writable, Private: w.config.OperatorOnly,
	}
	if r.permit(toRead) == nil {
		if err := r.addRepositoryStatus(&f, &s); err != nil {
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
	title, site := html.EscapeString(f.Title), html.EscapeString(s.Site)
	for _, part := range [...]string{pageOpening, title, " · ", site, "</title>\n", chrome} {
		page.WriteString(part)
	}
	if err := templates.ExecuteTemplate(page, name, &f); err != nil {
		return err
	}
	page.WriteString(pageClosing)
	r.send(cmp.Or(f.status, http.StatusOK), "text/html; charset=utf-8", page.Bytes())
	return nil
}

// addRepositoryStatus fills in the site's name, counts, warnings and visitor's status, which only those who
// may read the wiki are shown.
func (r *request) addRepositoryStatus(f *frame, s *chromeData) error {
	waiting, err := r.waiting()
	if err != nil {
		return err
	}
	governance, err := r.state.Governed()
	if err != nil {
		return err
	}
	forks, err := r.state.Forks()
	if err != nil {
		return err
	}
	gaps, err := r.state.Gaps()
	if err != nil {
		return err
	}
	f.Protected, f.Gaps = len(governance.Protecting(f.File)) > 0, gaps[f.File]
	s.Site, s.rulesInForce, f.rulesInForce = r.wiki.name(r.state), r.rules(), r.rules()
	// Only the operator can act on this, and it would wear them out on every page.
	if r.operator && slices.Contains([]string{"/", "/proposals", "/key"}, r.URL.Path) {
		upgrade, err := community.ProgressOfUpgrade(r.state.Snapshot)
		if err != nil {
			return err
		}
		s.AdviseUpgrade = upgrade.Advisable
	}
	s.Proposals, s.Forks, s.Reviews = len(waiting), len(forks), len(governance.Open)
	s.Governed = s.Reviews > 0 || !governance.IsEmpty()
	if fault := governance.Fault(); fault != nil {
		s.Alarm = sentence(fault.Error()) + " " + sentence(hints.For(fault))
	} else if !r.state.Readable() {
		s.Alarm = "This copy lacks the secret, so it shows no page and saves none. " +
			"Serve a clone that was made with `--invitation` for that."
	} else if err := r.state.RequireUnsealed(); err != nil {
		s.Alarm = "The pages are out of date: " + sentence(err.Error()) + " " + sentence(hints.For(err))
	}
	if r.visitor.IsZero() {
		return nil
	}
	f.Visitor, err = r.statusOfVisitor()
	if err == nil {
		s.visitor = *f.Visitor
	}
	return err
}
