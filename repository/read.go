package repository

import (
	"bytes"
	"cmp"
	"time"

	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
)

// State says what has become of an operation, in the word that fvc shows. Later versions may add states.
type State string

// The states of an operation.
const (
	Applied  = State(query.StateApplied)  // it counts
	Blocked  = State(query.StateBlocked)  // nobody has paid for it
	Hidden   = State(query.StateHidden)   // by dislikes
	Conflict = State(query.StateConflict) // it is in a fork
	Resolved = State(query.StateResolved) // it was in a fork that a commit has closed
	Pending  = State(query.StatePending)  // it waits for endorsements, or on a branch for its merge
	Dropped  = State(query.StateDropped)  // it was rejected, or not endorsed in time
	Sealed   = State(query.StateSealed)   // this copy lacks the secret, and cannot tell
	Void     = State(query.StateVoid)     // a vote without the reps, or a commit that makes no sense
)

// Entry describes one operation, such as a commit or a vote, as it was when the call returned.
type Entry struct {
	ID              objects.ID
	Kind            objects.Kind
	State           State
	Author          objects.Key // the account, which is named by its first key
	Signer          objects.Key // the key that signed for it
	AuthorName      string      // as the author gave it
	Time            time.Time
	Message         string     // empty if the text is hidden or missing
	Branch          string     // "" for main
	Target          objects.ID // what a vote is about
	Likes, Dislikes int64
	Retracted       bool // its author has hidden it for good
	// Origin is set only for a commit that was imported from git. Author and Time are then those of the import,
	// which gives no AuthorName.
	Origin *Origin
}

// Origin says who wrote an imported commit and when, as git recorded it. Nobody checks it.
type Origin struct {
	Name  string
	Email string
	Time  time.Time // in the author's zone
}

func newEntry(d *query.Description) Entry {
	e := Entry{
		ID: d.ID, Kind: d.Kind, State: State(d.State), Author: d.Author, Signer: d.Signer, AuthorName: d.Note.Name,
		Time: time.Unix(d.Time, 0), Message: d.Note.Message, Branch: d.BranchName(), Target: d.TargetID,
		Likes: d.Likes, Dislikes: d.Dislikes, Retracted: d.Retracted,
	}
	if o := d.Note.Origin; o != nil {
		e.Origin = &Origin{Name: o.Name, Email: o.Email, Time: d.AuthorTime()}
	}
	return e
}

// view opens a revision. HEAD needs no commit yet, so it is not looked up by name.
func (r *Repository) view(s *repo.Snapshot, revision string) (*query.View, error) {
	if revision != "" && revision != refs.Head {
		found, err := query.Locate(s, revision, r.viewer())
		if err != nil {
			return nil, err
		}
		return query.Open(s, found.Spec)
	}
	location, err := s.Location()
	if err != nil {
		return nil, err
	}
	spec, err := query.Present(s, location, r.viewer())
	if err != nil {
		return nil, err
	}
	return query.Open(s, spec)
}

// Files returns the paths of all files in a revision, sorted.
func (r *Repository) Files(revision string) ([]string, error) {
	return read(r, func(s *repo.Snapshot) ([]string, error) {
		view, err := r.view(s, revision)
		if err != nil {
			return nil, err
		}
		listed, err := view.List("")
		return lists.Map(listed, func(l query.Listed) string { return l.Path }), err
	})
}

// ReadFile returns a file as a revision has it, whatever is in the working tree. The content of a symbolic
// link is its target. If there is no such file, the error is fs.ErrNotExist.
func (r *Repository) ReadFile(revision, path string) ([]byte, error) {
	paths, err := r.cleanPaths(path)
	if err != nil {
		return nil, err
	}
	return read(r, func(s *repo.Snapshot) ([]byte, error) {
		view, err := r.view(s, revision)
		if err != nil {
			return nil, err
		}
		file, err := view.Require(paths[0])
		if err != nil {
			return nil, err
		}
		var content bytes.Buffer
		if err := view.WriteFile(&content, file); err != nil {
			return nil, err
		}
		return content.Bytes(), nil
	})
}

// LogOptions choose what Log lists. The zero value lists the applied commits of HEAD.
type LogOptions struct {
	Revision string
	Paths    []string // only commits that change these files or folders
	All      bool     // every operation in history, in any state; for those outside it, see Proposals
	Limit    int      // at most this many, if it is above zero
}

// Log lists operations, the last in the order first.
func (r *Repository) Log(o LogOptions) ([]Entry, error) {
	paths, err := r.cleanPaths(o.Paths...)
	if err != nil {
		return nil, err
	}
	return read(r, func(s *repo.Snapshot) (entries []Entry, err error) {
		view := query.Main(s) // With All, each operation has the state that every node gives it.
		if !o.All || o.Revision != "" {
			if view, err = r.view(s, o.Revision); err != nil {
				return nil, err
			}
		}
		err = view.Log(query.LogOptions{All: o.All, Paths: paths}, func(d *query.Description) (bool, error) {
			entries = append(entries, newEntry(d))
			return len(entries) != o.Limit, nil
		})
		return entries, err
	})
}

// Lookup describes the operation that a revision names. For "main" or a branch, that is its last commit.
func (r *Repository) Lookup(revision string) (Entry, error) {
	return read(r, func(s *repo.Snapshot) (Entry, error) {
		found, err := query.Locate(s, cmp.Or(revision, refs.Head), r.viewer())
		if err != nil {
			return Entry{}, err
		}
		d, err := query.Describe(s, found.ID)
		if err != nil {
			return Entry{}, err
		}
		return newEntry(d), nil
	})
}

// Proposals lists the commits that wait for a like or an accept. It leaves out declined ones.
func (r *Repository) Proposals() ([]Entry, error) {
	return read(r, func(s *repo.Snapshot) ([]Entry, error) {
		waiting, err := query.Waiting(s)
		return lists.Map(waiting, newEntry), err
	})
}

// Balance returns the reps that a key has now.
func (r *Repository) Balance(key objects.Key) (int64, error) {
	return read(r, func(s *repo.Snapshot) (int64, error) {
		ledger, err := query.Balances(s)
		if err != nil {
			return 0, err
		}
		return ledger.Balance(key), nil
	})
}
