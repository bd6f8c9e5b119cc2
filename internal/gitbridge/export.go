package gitbridge

import (
	"context"
	"fmt"
	"io"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Exported says what Export made.
type Exported struct {
	gitrepo.Result
	Commits int
	LeftOut []gitrepo.Omission
}

// Export writes the applied commits of main, in the order of their turns, as
// the branch main of a bare git repository in dir. Every node with the same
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
	e := exporter{snapshot: s, paths: map[merge.FileID]string{}}
	total, leftOut := replay.Len(), omissions{}
	for replay.Len() > 0 {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		position, changed, err := replay.Next()
		if err != nil {
			return nil, err
		}
		commit, err := e.commit(position, changed)
		if err != nil {
			return nil, err
		}
		refused, err := w.Add(commit)
		if err != nil {
			return nil, err
		}
		leftOut.add(refused)
		progress.report(total-replay.Len(), total)
	}
	result, err := w.Finish()
	if err != nil {
		return nil, err
	}
	return &Exported{result, total, leftOut.sorted()}, nil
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
		if verdict, err := s.Tree().Verdict(e.Position); err != nil {
			return nil, err
		} else if e.Kind == objects.KindCommit && verdict.State == merge.Applied {
			votes, err := query.VotesOn(s, e)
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
	snapshot *repo.Snapshot
	paths    map[merge.FileID]string // each file's path in the last exported commit
}

func (e *exporter) commit(position int, changed []*merge.File) (*gitrepo.Commit, error) {
	entry, err := e.snapshot.Entry(position)
	if err != nil {
		return nil, err
	}
	note, err := e.snapshot.Note(entry)
	if err != nil {
		return nil, err
	}
	// An author can give any name, so the key is recorded too, in place of an email address.
	c := &gitrepo.Commit{
		Message: note.Message,
		Author:  objects.Origin{Name: note.Name, Email: entry.Author.String(), Time: entry.Time},
	}
	if note.Origin != nil {
		c.Author = *note.Origin
	}
	// Removals go first, since another file may take a path that is freed.
	for _, file := range changed {
		if old := e.paths[file.ID()]; old != "" && old != file.Path() {
			c.Changes = append(c.Changes, gitrepo.Change{Path: old})
		}
	}
	for _, file := range changed {
		e.paths[file.ID()] = file.Path()
		if file.Path() != "" {
			c.Changes = append(c.Changes, gitrepo.Change{Path: file.Path(), New: e.content(file)})
		}
	}
	return c, nil
}

func (e *exporter) content(file *merge.File) gitrepo.File {
	const streamedSize = 1 << 20
	mode := gitModes[query.ModeOf(file)]
	return gitrepo.File{Mode: mode, Open: func() (io.ReadCloser, int64, error) {
		if file.Whole().Size > streamedSize {
			return e.stream(file)
		}
		content, err := file.Bytes(e.snapshot.Texts)
		if err != nil {
			return nil, 0, err
		}
		return gitrepo.FileOf(mode, content).Open()
	}}
}

// stream returns a large file's content and size without holding it in memory. It reads the file
// twice, because git needs the size first, and the size in the commit's shape may exceed what its text
// really holds.
func (e *exporter) stream(file *merge.File) (io.ReadCloser, int64, error) {
	var size byteCounter
	if err := e.snapshot.WriteFile(&size, file); err != nil {
		return nil, 0, err
	}
	r, w := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.CloseWithError(e.snapshot.WriteFile(w, file))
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
