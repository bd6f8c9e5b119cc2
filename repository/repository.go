// Package repository lets a Go program do what the fvc program does: found, open and clone a repository,
// commit, read files and the log, vote, resolve forks and sync. Both run the same code on the same folder,
// so they compute the same, and may use one repository at the same time.
//
// A revision is written as on the command line: "main", a branch, a tag, the start of an id, or any of
// these with "~N". The empty revision is "HEAD": what the working tree is based on, which includes the
// author's own commits that still wait.
//
// Paths start at the repository's root, and use forward slashes. They are cleaned, so "./docs/" is "docs", and
// "." is the root. A path that leaves the root is refused, with an error that matches fs.ErrNotExist.
//
// The package prints nothing and runs no hooks. Structs may gain fields, so name those that you set.
package repository

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/internal/user/identity"
	"fvc/internal/user/profile"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/internal/worktree"
	"fvc/objects"
)

// Repository is an open repository. It is for one goroutine at a time.
type Repository struct {
	repo    *repo.Repo
	options Options
}

// Options say who uses a repository. The zero value can read and pull.
type Options struct {
	// Author signs commits and votes. Without one, what must be signed fails with ErrNoKey.
	Author Author
	// Now is the clock. By default it is the system's.
	Now func() time.Time
	// Warn is told what the user should know although nothing has failed, such as a working tree that could
	// not be brought up to date. It may be called from any goroutine, and must not use the Repository.
	Warn func(error)
}

func (o Options) internal() repo.Options {
	options := repo.Options{Getenv: os.Getenv, Warn: o.Warn}
	options.Home, _ = profile.Home() // A repository works without the user's folder.
	if o.Now != nil {
		options.Now = func() int64 { return o.Now().Unix() }
	}
	return options
}

// FoundOptions describe a new repository. The same name, mode, pioneers and rules give the same
// repository anywhere.
type FoundOptions struct {
	Options
	Name     string         // without one, the id is random; a private repository keeps none
	Mode     objects.Mode   // by default, objects.ModeOpen
	Pioneers []objects.Key  // who shares the first reps; by default, the author
	Numbers  *objects.Rules // by default, objects.DefaultRules()
	Bare     bool           // keep no working tree
	// Rules is the version of the rules, 1 or 2. By default it is 2, or 1 if there is a Name, so that the id
	// is the one that older programs compute.
	Rules int
}

// Found makes a repository in dir, and the folder if it is missing. Files that are there stay, untracked.
func Found(dir string, o FoundOptions) (*Repository, error) {
	genesis := &objects.Genesis{
		Name: o.Name, Mode: cmp.Or(o.Mode, objects.ModeOpen), Pioneers: o.Pioneers, Rules: objects.DefaultRules(),
	}
	if o.Numbers != nil {
		genesis.Rules = *o.Numbers
	}
	if len(o.Pioneers) == 0 {
		if o.Author.Signer == nil {
			return nil, fmt.Errorf("a repository needs an author or pioneers: %w", ErrNoKey)
		}
		genesis.Pioneers = []objects.Key{o.Author.Key()}
	}
	if err := workflow.ChooseRules(genesis, o.Rules); err != nil {
		return nil, err
	}
	secret, err := workflow.CompleteGenesis(genesis)
	if err != nil {
		return nil, err
	}
	options := o.internal()
	options.Secret = secret
	r, err := repo.Create(dir, genesis, o.Bare, options)
	if err != nil {
		return nil, err
	}
	return &Repository{r, o.Options}, nil
}

// Open opens the repository in dir, or in the nearest folder above it. Without one it fails with
// ErrNotRepository.
func Open(dir string, o Options) (*Repository, error) {
	r, err := repo.Discover(dir, o.internal())
	if err != nil {
		return nil, err
	}
	return &Repository{r, o}, nil
}

// Close releases the repository's files. Every change is on disk once its call has returned.
func (r *Repository) Close() error { return r.repo.Close() }

// Dir returns the root of the working tree, or the folder of a bare repository.
func (r *Repository) Dir() string { return r.repo.Root() }

// ID returns the id that all copies of the repository share.
func (r *Repository) ID() (objects.ID, error) {
	return read(r, func(s *repo.Snapshot) (objects.ID, error) { return s.ID(), nil })
}

// Invitation returns the secret of a private repository, for CloneOptions. Whoever has it can read all
// that is written until a member is next removed.
func (r *Repository) Invitation() (string, error) {
	return read(r, func(s *repo.Snapshot) (string, error) {
		if mode := s.Genesis().Mode; mode != objects.ModePrivate {
			return "", fmt.Errorf("a repository in %s mode needs no invitation", mode)
		}
		return workflow.Invitation(s)
	})
}

// read runs get on the latest history. If the cache is damaged, it rebuilds that and tries once more.
func read[T any](r *Repository, get func(*repo.Snapshot) (T, error)) (value T, err error) {
	for retried := false; ; retried = true {
		s, err := r.repo.Snapshot()
		if err == nil {
			value, err = get(s)
		}
		if retried || !history.IsCacheDamage(err) {
			return value, classify(err)
		}
		if err := r.repo.RecoverCache(); err != nil {
			return value, err
		}
	}
}

// author unlocks the key at once, so that nobody is asked for a passphrase under the repository's lock.
func (r *Repository) author() (authoring.Author, error) {
	a := r.options.Author
	if a.Signer == nil {
		return authoring.Author{}, fmt.Errorf("the repository was opened without an author: %w", ErrNoKey)
	}
	return authoring.Author{Signer: a.Signer, Name: a.Name}, identity.Unlock(a.Signer)
}

func (r *Repository) viewer() objects.Key { return r.options.Author.Key() }

func (r *Repository) update(change func(*repo.Tx) error) error {
	return classify(r.repo.Update(change))
}

func (r *Repository) updateTree(change func(*repo.Tx, *workcopy.WorkingCopy) error) error {
	warnings, err := workflow.UpdateTree(r.repo, change)
	r.warnOfFiles(warnings)
	return classify(err)
}

func (r *Repository) warn(err error) {
	if err != nil && r.options.Warn != nil {
		r.options.Warn(err)
	}
}

func (r *Repository) warnOfFiles(warnings []worktree.Warning) {
	for _, w := range warnings {
		r.warn(fmt.Errorf("%q: %w", w.Path, w.Reason))
	}
}

// warnOfMove tells of what kept the working tree from following history cleanly.
func (r *Repository) warnOfMove(moved *workcopy.CheckoutResult) {
	if moved == nil {
		return
	}
	r.warn(moved.Behind)
	r.warn(moved.Unwritten)
	for _, path := range moved.Marked {
		r.warn(fmt.Errorf("your edits to %q collide with what came: %w", path, ErrConflictMarkers))
	}
}
