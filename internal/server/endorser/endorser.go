// Package endorser answers pending commits by a rule of the operator's own,
// such as running the tests. The rule is local: nothing that a peer sends can
// set it.
package endorser

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"time"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/shell"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

const (
	pollInterval = time.Second
	// A rule that runs longer has given no answer. It is tried again at the next start.
	patience = time.Hour
)

// Endorser signs with one key.
type Endorser struct {
	Repo   *repo.Repo
	Signer objects.Signer
	// Rule is a line of shell to run in a copy of the files as the commit would
	// leave them. Success endorses the commit, and failure rejects it.
	Rule string
	Log  *slog.Logger

	tried map[objects.ID]bool
}

// Run answers commits as they come, until ctx ends.
func (e *Endorser) Run(ctx context.Context) {
	if err := shell.Check(e.Rule); err != nil {
		e.Log.Error("the rule will give no answers", "error", err, "hint", "mend endorse.command, and serve again")
		return
	}
	e.tried = map[objects.ID]bool{}
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	var seen *repo.Snapshot
	for {
		s, err := e.Repo.Snapshot()
		if err == nil && s != seen {
			seen, err = s, e.answerAll(ctx, s)
		}
		if err != nil && ctx.Err() == nil {
			e.Log.Error("endorsing failed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (e *Endorser) answerAll(ctx context.Context, s *repo.Snapshot) error {
	pending, err := query.UnderReview(s)
	for _, commit := range slices.DeleteFunc(pending, func(c *history.Entry) bool { return c.Hidden || e.tried[c.ID] }) {
		if ctx.Err() != nil {
			break
		}
		// It is not this key's to answer, or not until what it collides with is decided.
		if _, refusal := authoring.AnswerHeader(s, e.Signer.Key(), objects.KindEndorse, commit.ID); refusal != nil {
			continue
		}
		e.tried[commit.ID] = true
		err = errors.Join(err, e.answer(ctx, s, commit.ID))
	}
	return err
}

func (e *Endorser) answer(ctx context.Context, s *repo.Snapshot, commit objects.ID) error {
	dir, err := os.MkdirTemp("", "fvc-review")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	view, err := query.AsEndorsed(s, commit)
	if err != nil {
		return err
	}
	if err := workcopy.Export(view, dir); err != nil {
		return err
	}
	kind, err := e.judge(ctx, dir, commit)
	if err != nil {
		return fmt.Errorf("the rule gave no answer on %s: %w", commit.Short(), err)
	}
	if err := e.Repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.Answer(tx, e.Signer, kind, commit)
		return err
	}); err != nil {
		return err
	}
	e.Log.Info("answered", "commit", commit.Short(), "answer", kind.String())
	return nil
}

// judge runs the rule in dir. One that could not run to its end is no fault of
// the commit's, and gives an error.
func (e *Endorser) judge(ctx context.Context, dir string, commit objects.ID) (objects.Kind, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("it ran for over %v", patience))
	defer cancel()
	rule, complaints := shell.Command(e.Rule), &tail{}
	rule.Dir, rule.Stderr = dir, complaints
	rule.Env = append(os.Environ(), "FVC_COMMIT="+commit.String(), "FVC_REPOSITORY="+e.Repo.Root())
	err := shell.RunGroup(ctx, rule)
	switch exit, ended := errors.AsType[*exec.ExitError](err); {
	case err == nil:
		return objects.KindEndorse, nil
	case !ended:
		return 0, err
	case exit.ExitCode() > 0 && exit.ExitCode() < shell.NotExecutable:
		return objects.KindReject, nil
	}
	return 0, fmt.Errorf("%w; its last output was %q", err, complaints.kept)
}

// tail keeps the end of what is written to it.
type tail struct{ kept []byte }

func (t *tail) Write(data []byte) (int, error) {
	const most = 512
	t.kept = append(t.kept, data...)
	t.kept = t.kept[max(0, len(t.kept)-most):]
	return len(data), nil
}
