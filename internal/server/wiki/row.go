package wiki

import (
	"cmp"
	"hash/crc32"
	"strings"

	"fvc/internal/query"
	"fvc/objects"
)

// person is an author as the wiki shows one. A name is only a claim, so a short
// key goes beside it.
type person struct {
	Key      objects.Key
	Name     string
	Imported bool // the name is from another history, and Key is the importer's
}

func (r *request) person(key objects.Key) person { return person{Key: key, Name: r.view.NameOf(key)} }

// Label returns the name, cut to a length that fits a line.
func (p person) Label() string { return cmp.Or(shorten(p.Name, 40), "Anonymous") }

// WithKey returns the name and the short key, as plain text.
func (p person) WithKey() string { return p.Label() + " (" + p.Key.Short() + ")" }

// Initial returns the letter of the avatar.
func (p person) Initial() string { return strings.ToUpper(string([]rune(p.Label())[0])) }

// Hue returns the colour of the avatar, which an impostor cannot pick by name.
func (p person) Hue() uint32 {
	const hues = 8
	if p.Imported {
		return crc32.ChecksumIEEE([]byte(p.Name)) % hues
	}
	return uint32(p.Key[len(p.Key)-1]) % hues
}

// shorten returns the first line of text, with at most so many characters.
func shorten(text string, most int) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	for i := range line {
		most--
		if most < 0 {
			return line[:i] + "…"
		}
	}
	return strings.TrimSpace(line)
}

// row is an operation in a list.
type row struct {
	*query.Description
	Who      person
	When     int64
	Subject  string
	Whom     person // of a vote, a trust, a withdrawal or a rotation
	Declined bool
	Files    []touchedFile
	More     int // files that are not listed
}

type touchedFile struct {
	Path  string
	Shows bool
}

// IsCommit reports whether the operation is a commit.
func (r row) IsCommit() bool { return r.Kind == objects.KindCommit }

// IsVote reports whether the operation is a like or a dislike.
func (r row) IsVote() bool { return r.Amount > 0 }

// NamesKey reports whether the operation is about a key, and moves no reps.
func (r row) NamesKey() bool {
	return r.Kind == objects.KindTrust || r.Kind == objects.KindWithdraw || r.Kind == objects.KindRotate
}

// asOnMain replaces a description from the visitor's view with the one from the full history. The two can
// differ: the view treats a commit whose text is missing as hidden, and so applies commits that really lost to
// it.
func (r *request) asOnMain(d *query.Description) (*query.Description, error) {
	if len(r.state.Spec.Without) == 0 || r.isUnpaid(d.ID) {
		return d, nil
	}
	return query.Describe(r.state.Snapshot, d.ID)
}

const declinedSubject = "A declined proposal"

// subjects has the subject of each kind of operation that has no message.
var subjects = map[objects.Kind]string{
	objects.KindGenesis:  "The repository was founded",
	objects.KindYield:    "Put their branch behind the community’s",
	objects.KindPolicy:   "Moved a change of policy",
	objects.KindEndorse:  "Endorsed a change",
	objects.KindReject:   "Rejected a change",
	objects.KindUpgrade:  "Signed the upgrade to rules 2",
	objects.KindTrust:    "Gave trust",
	objects.KindWithdraw: "Withdrew trust",
	objects.KindAccept:   "Accepted, and published nothing new",
	objects.KindRetract:  "Retracted a commit",
	objects.KindRotate:   "Changed their key",
	objects.KindSecret:   "Handed out a new secret",
}

func (r *request) row(d *query.Description) row {
	w := row{
		Description: d, Who: person{d.Author, d.AuthorName(), d.Note.Origin != nil}, When: d.AuthorTime().Unix(),
		Subject: shorten(d.Note.Message, 160),
	}
	if d.Kind != objects.KindCommit {
		w.Who = r.person(d.Author)
	}
	if w.IsVote() || w.NamesKey() {
		w.Whom = r.person(d.Payee)
	}
	if d.State == query.StateBlocked {
		declined, _ := r.state.Declined() // The queue reports the same error.
		_, w.Declined = declined[d.ID]
	}
	switch {
	case d.Retracted:
		w.Subject = "Retracted by its author"
	case d.Withheld && w.Declined:
		w.Subject = declinedSubject
	case d.Hidden:
		w.Subject = "Hidden by dislikes"
	case d.Withheld:
		w.Subject = "Its text is not on this node"
	case d.Welcomed && r.state.IsBy(d.Entry, d.Payee):
		w.Subject = "Paid for their own commit"
	case d.Welcomed:
		w.Subject = "Welcomed a commit"
	case d.Kind == objects.KindVouch:
		w.Subject = "Vouched with " + count(d.Amount, "rep")
	case w.IsVote():
		w.Subject = "Gave " + count(d.Amount, d.Kind.String())
	case d.Kind == objects.KindAccept && len(d.Accepted) > 0:
		w.Subject = "Accepted " + count(len(d.Accepted), "edit")
	case d.Kind == objects.KindRetract && !d.Retracts:
		w.Subject = "Tried to retract a commit"
	case subjects[d.Kind] != "":
		w.Subject = subjects[d.Kind]
	case w.Subject == "":
		w.Subject = "(no summary)"
	}
	return w
}

// rowWithFiles is row for an operation of the visitor's view, with the first few files that it touches. It
// lists none for a hidden or declined commit, whose paths may be the offence.
func (r *request) rowWithFiles(d *query.Description) (row, error) {
	const listed = 3
	d, err := r.asOnMain(d)
	if err != nil {
		return row{}, err
	}
	w := r.row(d)
	if w.Declined { // Lists of the history are no place for spam, even if this node has its text.
		w.Subject, w.Who.Name = declinedSubject, r.person(d.Author).Name
	}
	if !w.IsCommit() || d.Hidden || w.Declined {
		return w, nil
	}
	shape, err := r.view.ShapeOf(d.ID)
	if shape == nil {
		return w, err
	}
	for _, change := range shape.Changes[:min(listed, len(shape.Changes))] {
		file, err := r.view.File(change.File())
		if err != nil {
			return w, err
		}
		path := cmp.Or(file.Path(), change.Path())
		if path == "" {
			before, err := r.view.Tree().FileAt(change.File(), d.Position-1)
			if err != nil {
				return w, err
			}
			path = before.Path()
		}
		if path != "" {
			w.Files = append(w.Files, touchedFile{path, file.Path() != ""})
		}
	}
	w.More = max(0, len(shape.Changes)-listed)
	return w, nil
}
