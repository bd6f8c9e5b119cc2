package gitbridge

import (
	"context"
	"fmt"
	"io"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Exported says what Export made.
type Exported struct {
	gitrepo.Result
	Commits int
	LeftOut []gitrepo.Omission
	// Refs lists the other branches and the tags, and RefsLeftOut those that git cannot have.
	Refs        []string
	RefsLeftOut []gitrepo.Omission
	Moved       []string // the refs of an earlier export that a plain fetch would not follow
}

// Export writes the applied commits of main, in the order of their turns, as
// the branch main of a bare git repository in dir, with the release lines and the tags. Every node with the same
// operations writes the same git commits. Each shows the files as if the hidden
// commits had never applied, so no hidden text is in any.
func Export(ctx context.Context, s *repo.Snapshot, dir string, progress Progress) (*Exported, error) {
	replay, err := replayMain(s)
	if err != nil {
		return nil, err
	}
	w, err := gitrepo.Create(dir, s.ID().String())
	if err != nil {
		return nil, err
	}
	defer w.Close()
	e := exporter{
		writer: w, view: query.Main(s), paths: map[merge.FileID]string{}, written: map[step]gitrepo.ID{},
		leftOut: omissions{},
	}
	total := replay.Len()
	main, err := e.replay(ctx, replay, gitrepo.ID{}, progress)
	if err != nil {
		return nil, err
	}
	w.SetMain(main)
	if err := e.exportRefs(ctx, s); err != nil {
		return nil, err
	}
	result, err := w.Finish()
	if err != nil {
		return nil, err
	}
	refs, refsLeftOut := w.Refs()
	return &Exported{result, total, e.leftOut.sorted(), refs, refsLeftOut, w.MovedRefs()}, nil
}

// replayMain returns a replay of main's commits. It fails if a commit is sealed, or if the text of an applied
// one is missing.
func replayMain(s *repo.Snapshot) (*merge.Replay, error) {
	if err := s.RequireUnsealed(); err != nil {
		return nil, err
	}
	wanted, err := s.WantedTexts()
	if err != nil {
		return nil, err
	}
	for _, e := range wanted {
		if d, err := query.Main(s).Describe(e); err != nil {
			return nil, err
		} else if e.Kind == objects.KindCommit && d.State == query.StateApplied {
			votes, err := community.VotesOn(s, e)
			if err != nil {
				return nil, err
			}
			return nil, problem.WithCode(fmt.Errorf("this copy lacks the text of %s", e.ID.Short()),
				problem.TextMissingForExport, votes.DislikesToHide(), e.ID.Short())
		}
	}
	var commits []int
	for position := range s.Len() {
		if e, err := s.Entry(position); err != nil {
			return nil, err
		} else if e.Kind == objects.KindCommit {
			commits = append(commits, position)
		}
	}
	return s.Tree().Replay(commits)
}

// exporter converts replayed commits to git commits.
type exporter struct {
	writer  *gitrepo.Writer
	view    *query.View             // the one whose commits are being written, or whose files were last
	paths   map[merge.FileID]string // each file's path in the last exported commit
	moves   []gitrepo.Change        // what the next commit changes before its own changes
	written map[step]gitrepo.ID
	mainAt  map[int]exportedCommit // by turn
	leftOut omissions
}

// replay writes the commits of e.view that replay has, on top of parent, and returns the last.
func (e *exporter) replay(
	ctx context.Context, replay *merge.Replay, parent gitrepo.ID, progress Progress,
) (gitrepo.ID, error) {
	for total := replay.Len(); replay.Len() > 0; progress.report(total-replay.Len(), total) {
		if err := context.Cause(ctx); err != nil {
			return parent, err
		}
		position, changed, err := replay.Next()
		if err != nil {
			return parent, err
		}
		entry, err := e.view.Entry(position)
		if err == nil {
			parent, err = e.add(parent, entry, changed)
		}
		if err != nil {
			return parent, err
		}
	}
	return parent, nil
}

// noteOf returns a git commit with the message and the author of an operation.
func noteOf(entry *history.Entry, note objects.Note) *gitrepo.Commit {
	// An author can give any name, so the key is recorded too, in place of an email address.
	c := &gitrepo.Commit{
		Message: note.Message,
		Author:  objects.Origin{Name: note.Name, Email: entry.Author.String(), Time: entry.Time},
	}
	if note.Origin != nil {
		c.Author = *note.Origin
	}
	return c
}

// add writes a commit of e.view on top of parent.
func (e *exporter) add(parent gitrepo.ID, entry *history.Entry, changed []*merge.File) (gitrepo.ID, error) {
	note, err := e.view.Note(entry)
	if err != nil {
		return parent, err
	}
	c := noteOf(entry, note)
	c.Changes, e.moves = e.moves, nil
	// Removals go first, since another file may take a path that is freed.
	for _, file := range changed {
		if old := e.paths[file.ID()]; old != "" && old != file.Path() {
			c.Changes = append(c.Changes, gitrepo.Change{Path: old})
		}
	}
	for _, file := range changed {
		e.paths[file.ID()] = file.Path()
		if file.Path() != "" {
			c.Changes = append(c.Changes, gitrepo.Change{Path: file.Path(), New: contentOf(e.view, file)})
		}
	}
	id, refused, err := e.writer.AddOn(parent, c)
	e.leftOut.add(refused)
	if _, known := e.written[step{parent, entry.ID}]; !known {
		e.written[step{parent, entry.ID}] = id
	}
	return id, err
}

func contentOf(view *query.View, file *merge.File) gitrepo.File {
	const streamedSize = 1 << 20
	mode := gitModes[query.ModeOf(file)]
	return gitrepo.File{Mode: mode, Open: func() (io.ReadCloser, int64, error) {
		if file.Whole().Size > streamedSize {
			return stream(view, file)
		}
		content, err := file.Bytes(view.Texts)
		if err != nil {
			return nil, 0, err
		}
		return gitrepo.FileOf(mode, content).Open()
	}}
}

// stream returns a large file's content and size without holding it in memory. It reads the file
// twice, because git needs the size first, and the size in the commit's shape may exceed what its text
// really holds.
func stream(view *query.View, file *merge.File) (io.ReadCloser, int64, error) {
	var size byteCounter
	if err := view.WriteFile(&size, file); err != nil {
		return nil, 0, err
	}
	r, w := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.CloseWithError(view.WriteFile(w, file))
	}()
	return joinedPipe{r, done}, int64(size), nil
}

type byteCounter int64

func (c *byteCounter) Write(data []byte) (int, error) {
	*c += byteCounter(len(data))
	return len(data), nil
}

// joinedPipe waits for its writer when it is closed.
type joinedPipe struct {
	*io.PipeReader
	done <-chan struct{}
}

func (p joinedPipe) Close() error {
	err := p.PipeReader.Close()
	<-p.done
	return err
}
