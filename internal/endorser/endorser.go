// Package endorser answers pending commits by a rule of the operator's own,
// such as running the tests. The rule is local: nothing that a peer sends can
// set it.
package endorser

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"time"

	"fvc/internal/history"
	"fvc/internal/repo"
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
	// Rule returns the command to run in a copy of the files as the commit would
	// leave them. Success endorses the commit, and failure rejects it.
	Rule func(ctx context.Context) *exec.Cmd
	Log  *slog.Logger

	tried map[objects.ID]bool
}

// Run answers commits as they come, until ctx ends.
func (e *Endorser) Run(ctx context.Context) {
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
	pending, err := s.UnderReview()
	for _, commit := range slices.DeleteFunc(pending, func(c *history.Entry) bool { return c.Hidden || e.tried[c.ID] }) {
		// It is not this key's to answer, or not until what it collides with is decided.
		if _, refusal := s.AnswerHeader(e.Signer.Key(), objects.KindEndorse, commit.ID); refusal != nil {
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
	view, err := s.AsEndorsed(commit)
	if err != nil {
		return err
	}
	if err := view.CopyTo(dir); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	rule, kind := e.Rule(ctx), objects.KindEndorse
	rule.Dir, rule.Env = dir, append(os.Environ(), "FVC_COMMIT="+commit.String(), "FVC_REPOSITORY="+e.Repo.Root())
	if err := rule.Run(); err != nil {
		// A shell says with 126 and 127 that it could not run the rule at all,
		// which is no fault of the commit's.
		const notRun = 126
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() < 0 || exit.ExitCode() >= notRun {
			return err
		}
		kind = objects.KindReject
	}
	if err := e.Repo.Update(func(tx *repo.Tx) error {
		_, err := tx.Answer(e.Signer, kind, commit)
		return err
	}); err != nil {
		return err
	}
	e.Log.Info("answered", "commit", commit.Short(), "answer", kind.String())
	return nil
}
