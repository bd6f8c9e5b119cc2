package wiki

import (
	"bytes"
	"cmp"
	"html/template"
	"net/http"
	"strings"

	"fvc/internal/wiki/address"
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
	Protected bool // edits to File wait for endorsements
	status    int

	surroundings
	Chrome     chrome
	Site       string
	Repository string
	KeyCookie  string
	Visitor    *standing
	Content    any
}

// surroundings is all that the chrome depends on.
type surroundings struct {
	Root, Assets     string
	Section          string
	Writable         bool
	Proposals, Forks int
	Governed         bool // there is a policy, or a motion for one
	Reviews          int
}

// chrome is the part of a page that is the same on most, and so is kept: making
// it would take as long as all the rest.
type chrome struct{ Head, Navigation template.HTML }

// keptChromes is far more than one state of a repository has.
const keptChromes = 64

func (w *Wiki) chrome(templates *template.Template, s surroundings) (chrome, error) {
	if c, ok := w.chromes.Get(s); ok {
		return c, nil
	}
	var head, navigation strings.Builder
	err := cmp.Or(templates.ExecuteTemplate(&head, "head", s), templates.ExecuteTemplate(&navigation, "navigation", s))
	c := chrome{template.HTML(head.String()), template.HTML(navigation.String())} //nolint:gosec // Templates made them.
	if err == nil {
		w.chromes.Put(s, c, 1)
	}
	return c, err
}

type tab struct {
	Label, URL string
	Current    bool
}

// Tabs returns the ways to look at the frame's file.
func (f *frame) Tabs() []tab {
	root := address.Root(f.Root)
	tabs := []tab{{"Read", root.Page(f.File), f.Tab == "read"}}
	add := func(label, route string, offered bool) {
		if offered {
			tabs = append(tabs, tab{label, root.Of(route, f.File), f.Tab == route})
		}
	}
	isImage := imageType(f.File) != ""
	add("Edit", "edit", f.Writable && !isImage)
	add("Source", "source", !f.Writable && address.IsPage(f.File))
	add("History", "history", true)
	add("Blame", "blame", !isImage)
	add("More", "move", f.Writable)
	return tabs
}

// standing is what a visitor who has a key is told about themselves.
type standing struct {
	person
	Operator bool
	Balance  int64
	Pending  int
	Payable  objects.ID // their oldest pending commit, if they can pay for it
}

// Who returns the visitor as an author.
func (s *standing) Who() person { return s.person }

func (r *request) standing() (*standing, error) {
	ledger, err := r.moment.Balances()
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
	// A newcomer's name is only in their proposals.
	if last, _ := r.view.Find(r.pending[s.Pending-1].ID); last != nil {
		note, _ := r.view.Note(last) // A name is a courtesy.
		s.Name = note.Name
	}
	return s, nil
}

// render sends a whole page. Nothing is sent unless all of it can be made.
func (r *request) render(name string, f frame, content any) error {
	w := r.wiki
	f.surroundings = surroundings{Root: string(w.root), Assets: string(w.root) + "/assets/" + assetVersion(), Section: f.Section, Writable: r.permit(toWrite) == nil}
	f.Site, f.Repository, f.KeyCookie, f.Content = "Private wiki", r.moment.ID().String(), r.cookieName("key"), content
	if r.permit(toRead) == nil {
		if err := r.addNews(&f); err != nil {
			return err
		}
	}
	templates, err := w.templates()
	if err != nil {
		return err
	}
	if f.Chrome, err = w.chrome(templates, f.surroundings); err != nil {
		return err
	}
	page := bytes.NewBuffer(make([]byte, 0, 8<<10))
	if err := templates.ExecuteTemplate(page, name, &f); err != nil {
		return err
	}
	r.send(cmp.Or(f.status, http.StatusOK), "text/html; charset=utf-8", page.Bytes())
	return nil
}

func (r *request) addNews(f *frame) error {
	waiting, err := r.waiting()
	if err != nil {
		return err
	}
	government, err := r.moment.Governed()
	if err != nil {
		return err
	}
	f.Reviews, f.Protected = len(government.Open), len(government.Protecting(f.File)) > 0
	f.Governed = f.Reviews > 0 || !government.IsEmpty()
	forks, err := r.moment.Forks()
	if f.Site, f.Proposals, f.Forks = r.wiki.name(r.moment), len(waiting), len(forks); err == nil && !r.visitor.IsZero() {
		f.Visitor, err = r.standing()
	}
	return err
}
