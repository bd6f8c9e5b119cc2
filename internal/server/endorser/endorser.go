// Package endorser endorses or rejects the commits that are under review, by running a command that
// the operator chose, such as a test suite. The command is a local setting: nothing that a peer sends
// can change it.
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
	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

const (
	pollInterval = time.Second
	// ruleTimeout is how long a rule may run. If it takes longer, the commit gets no answer, and is
	// tried again when the endorser is next started.
	ruleTimeout = time.Hour
)

// Endorser answers commits under review on behalf of one key.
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
	var secrets workflow.SecretWatch
	for {
		if err := secrets.Check(e.Repo, e.Signer); err != nil && ctx.Err() == nil {
			e.Log.Error("unwrapping a new secret failed", "error", err)
		}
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

// answerAll answers each commit under review that is not hidden and has not been tried yet.
func (e *Endorser) answerAll(ctx context.Context, s *repo.Snapshot) error {
	if err := s.RequireUnsealed(); errors.Is(err, history.ErrSealed) { // The rule would judge other files.
		return err
	}
	pending, err := query.UnderReview(s)
	pending = slices.DeleteFunc(pending, func(c *history.Entry) bool { return c.Hidden || e.tried[c.ID] })
	for _, commit := range pending {
		if ctx.Err() != nil {
			break
		}
		_, refusal := authoring.AnswerHeader(s, e.Signer.Key(), objects.KindEndorse, commit.ID)
		if problem.NextStep(refusal).Code == problem.RetiredSigner {
			return fmt.Errorf("%w; restart the server with that key", refusal)
		}
		// Skip a commit that this key may not answer, or may answer only once a conflicting commit is
		// decided.
		if refusal != nil {
			continue
		}
		e.tried[commit.ID] = true
		err = errors.Join(err, e.answer(ctx, s, commit.ID))
	}
	return err
}

// answer writes the commit's files to a temporary folder, runs the rule there, and records the answer.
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
	kind, err := e.runRule(ctx, dir, commit)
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

// runRule runs the rule in dir, and returns KindEndorse or KindReject. If the rule could not start or
// was cut short, that is not the commit's fault, so it returns an error instead of a rejection.
func (e *Endorser) runRule(ctx context.Context, dir string, commit objects.ID) (objects.Kind, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, ruleTimeout, fmt.Errorf("it ran for over %v", ruleTimeout))
	defer cancel()
	rule, stderr := shell.Command(e.Rule), &tail{}
	rule.Dir, rule.Stderr = dir, stderr
	rule.Env = append(os.Environ(), "FVC_COMMIT="+commit.String(), "FVC_REPOSITORY="+e.Repo.Root())
	err := shell.RunGroup(ctx, rule)
	switch exit, exited := errors.AsType[*exec.ExitError](err); {
	case err == nil:
		return objects.KindEndorse, nil
	case !exited:
		return 0, err
	case exit.ExitCode() > 0 && exit.ExitCode() < shell.NotExecutable:
		return objects.KindReject, nil
	}
	return 0, fmt.Errorf("%w; its last output was %q", err, stderr.kept)
}

// tail keeps the end of what is written to it.
type tail struct{ kept []byte }

func (t *tail) Write(data []byte) (int, error) {
	const maxKept = 512
	t.kept = append(t.kept, data...)
	t.kept = t.kept[max(0, len(t.kept)-maxKept):]
	return len(data), nil
}
