package worktree

import (
	"fmt"
	"io"
	"time"

	"fvc/internal/lib/problem"
)

// Update is a change to one path.
type Update struct {
	Path   string
	Remove bool
	Mode   Mode
	// Content streams the new content. It may be called more than once, and at
	// the same time as that of other updates.
	Content func(io.Writer) error
	// Load, which only Populate takes, gives Mode and Content when the file's
	// turn comes. It is for a caller that must read a file to learn its mode.
	Load func() (Mode, func(io.Writer) error, error)

	// Overwrite says that the caller has dealt with the file or symlink at Path.
	// It extends to no other path, and to no folder.
	Overwrite bool
	// Seen, unless it is zero, limits Overwrite to the content that the caller read.
	Seen Hash
	// Revises says that Content is a new version of the same file at Path, so that
	// a later edit of that file may be merged with it.
	Revises bool
	// From names the path that the file moves from, which another update takes care of.
	From string
	// Precious says that the content exists nowhere else. If the disk cannot hold the file, that is an
	// obstacle instead of a warning.
	Precious bool

	// The index normally records the update as the base version. With Base it
	// records that Mode, Size and Hash instead, and with NoBase nothing.
	Base   *Entry
	NoBase bool
}

// Hindrance is the reason why a path is an Obstacle.
type Hindrance uint8

// The hindrances.
const (
	Uncommitted   Hindrance = iota // a tracked file has uncommitted changes
	InTheWay                       // something that no update removes would be lost
	CurrentFolder                  // a file would replace the process's current folder
	CannotHold                     // a precious file would be skipped
	JustSaved                      // a file was changed or deleted after it was looked at
)

// Obstacle is something on disk that updates would destroy.
type Obstacle struct {
	Path string
	Why  Hindrance
}

func (o Obstacle) String() string {
	switch o.Why {
	case Uncommitted:
		return fmt.Sprintf("%q has uncommitted changes", o.Path)
	case CurrentFolder:
		return fmt.Sprintf("%q holds the current folder, and would become a file", o.Path)
	case CannotHold:
		return fmt.Sprintf("uncommitted work would go to %q, which this disk cannot hold", o.Path)
	case JustSaved:
		return fmt.Sprintf("%q was changed while the command ran", o.Path)
	}
	return fmt.Sprintf("%q is in the way", o.Path)
}

// ObstacleError reports that updates were refused because they would destroy the user's work.
type ObstacleError struct{ Obstacles []Obstacle }

func (e *ObstacleError) Error() string {
	switch len(e.Obstacles) {
	case 0:
		return "something is in the way"
	case 1:
		return e.Obstacles[0].String()
	}
	return fmt.Sprintf("%v (and %d more)", e.Obstacles[0], len(e.Obstacles)-1)
}

func refuse(obstacles ...Obstacle) error {
	hint := "move it away, then try again"
	switch obstacles[0].Why {
	case Uncommitted:
		return problem.WithCode(&ObstacleError{obstacles}, problem.EditedFileInTheWay)
	case CurrentFolder:
		hint = "run the command from the root of the working tree"
	case CannotHold:
		hint = "do this in a copy on a disk that can hold that name"
	case JustSaved:
		hint = "it stays as you left it; try again"
	}
	return problem.WithHint(&ObstacleError{obstacles}, "%s", hint)
}

// job is an Update together with the state of carrying it out.
type job struct {
	*Update
	unsupported error // why the disk cannot hold it

	found   stat // what the preflight saw at Path
	discard bool // the file or symlink found there may go
	done    bool // what was found is what is wanted
	blocked bool // the user has changed Path since, so it is left alone
	movesTo *job // writes the file that was found, under its new name

	temp         string
	replaced     Hash // of what was found, if that may go
	replacedMode Mode
	copied       bool  // what was found has been copied to original()
	written      Entry // without a fingerprint
	placed       stat
}

func (j *job) writes() bool { return !j.Remove && j.unsupported == nil && !j.done }

// successor returns the job that writes the next version of the file found at Path, or
// nil. If the user deletes that file meanwhile, the successor must not bring it back.
func (j *job) successor() *job {
	if j.movesTo == nil && j.From == "" && j.writes() {
		return j
	}
	return j.movesTo
}

// original names the staged copy of an edited file that the job revises.
func (j *job) original() string { return j.temp + ".was" }

// hash fills in written without writing.
func (j *job) hash() (err error) {
	j.written = Entry{Path: j.Path, Mode: j.Mode}
	if j.written.Hash, j.written.Size, err = hashContent(io.Discard, j.Content); err != nil {
		return fmt.Errorf("get the content of %q: %w", j.Path, err)
	}
	return nil
}

// recordJobs brings the index up to date, and returns what was left out.
func (t *Tree) recordJobs(index *Index, jobs []*job) (skipped []Warning) {
	now := t.now()
	index.Grow(len(jobs))
	for _, j := range jobs {
		if j.unsupported != nil && !j.Remove {
			skipped = append(skipped, Warning{j.Path, j.unsupported})
		}
		e := j.written
		if j.Base != nil {
			e = Entry{Path: j.Path, Mode: j.Base.Mode, Size: j.Base.Size, Hash: j.Base.Hash}
		}
		e.unsupported, e.Fingerprint = j.unsupported != nil, j.fingerprint(e, now)
		if j.NoBase || j.Remove && j.Base == nil {
			index.Delete(j.Path)
		} else {
			index.Set(e)
		}
	}
	return skipped
}

// recordFingerprints stores the fingerprints of the files just written, so that the next scan need not
// read them.
func (t *Tree) recordFingerprints(index *Index, jobs []*job) {
	now := t.now()
	for _, j := range jobs {
		e, tracked := index.Lookup(j.Path)
		e.Fingerprint = j.fingerprint(e, now)
		if tracked && e.Fingerprint != (Fingerprint{}) {
			index.Set(e)
		}
	}
}

// fingerprint is zero unless the job has placed a file that matches base.
//
// It is called only after all files are written, or every timestamp would be too recent to use.
// As in git, the price is that an edit goes unseen if it keeps the size and
// falls within the very tick in which its file was written, mid-update.
func (j *job) fingerprint(base Entry, now time.Time) Fingerprint {
	if !j.placed.trackable() || !base.sameContent(j.written) {
		return Fingerprint{}
	}
	return j.placed.fingerprint(now)
}
