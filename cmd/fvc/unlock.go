package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "unlock", Category: groupShare, Usage: "get the newer secrets of a private repository",
		Description: examples(
			"Removing a member starts a new secret, which a pull unwraps with your key. Use this if\n"+
				"commits stay sealed. If your key opens none, it asks the other members to hand it out again.",
			"fvc unlock", "fvc unlock --invitation invitation.txt"),
		Flags:  []cli.Flag{invitationFlag()},
		Action: action(0, 0, runUnlock),
	})
}

func runUnlock(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if s.Genesis().Mode != objects.ModePrivate {
		return problem.WithHint(errors.New("this repository is not private"), "there is nothing to unlock")
	}
	if !s.Readable() {
		return repo.ErrNoSecret
	}
	if err := c.readInvitation(); err != nil {
		return err
	}
	if err := repo.CheckSecret(s.Genesis(), c.options.Secret, true); err != nil {
		return err
	}
	learnt, err := c.learnSecrets()
	if err != nil {
		return err
	}
	if s, err = c.snapshot(); err != nil {
		return err
	}
	if err := s.RequireUnsealed(); errors.Is(err, history.ErrSealed) {
		return c.requestSecret(s, err)
	} else if err != nil {
		return err
	}
	var moved *workcopy.CheckoutResult
	viewer := c.viewer()
	err = c.update(func(tx *repo.Tx) (err error) {
		moved, err = workcopy.Follow(tx, viewer)
		return err
	})
	if err != nil {
		return err
	}
	c.donef("Got %s. This copy can read all the files.", count(learnt, "new secret"))
	c.reportMove(moved)
	if c.json() {
		return c.printJSON(map[string]int{"secrets": learnt})
	}
	return nil
}

// requestSecret asks the other members for a secret if the user is one, and returns sealed with the next step.
func (c *call) requestSecret(s *repo.Snapshot, sealed error) error {
	state, err := s.SecretState()
	if err != nil {
		return err
	}
	if !state.HasSigner(c.viewer()) {
		return problem.WithHint(sealed, "your key is no member's, so you need a new invitation: "+
			"ask a member to run `fvc invite`, and give it with --invitation FILE")
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	if err := c.update(func(tx *repo.Tx) error { return authoring.RequestSecret(tx, author) }); err != nil {
		return err
	}
	return problem.WithHint(sealed, "your key cannot unwrap it, so a request for it has been written. Run "+
		"`fvc push`, and pull once another member has committed; or give a new invitation with --invitation FILE. "+
		"If no member can read that commit, hide it with `fvc dislike -n %d`", s.Genesis().Rules.HideDislikes)
}

// learnSecrets gives the repository the later secrets that the invitation or the user's key yields.
func (c *call) learnSecrets() (learnt int, err error) {
	s, err := c.snapshot()
	if err != nil || s.Ring() == nil {
		return 0, err
	}
	if repo.CheckSecret(s.Genesis(), c.options.Secret, true) != nil {
		c.invited = nil // A repair that needed no invitation may have found another's in the environment.
	}
	signer := func() (objects.Signer, error) { return c.lockedAuthor() }
	return workflow.LearnSecrets(s.Repo, c.invited, c.viewer(), signer)
}

// hasSecret reports whether the open repository is a private one with its secret. It spares other
// repositories the cost of a snapshot.
func (c *call) hasSecret() bool {
	if c.repository == nil {
		return false
	}
	_, err := os.Lstat(c.repository.Path(repo.SecretFile))
	return err == nil
}

// learnSecretsOf unwraps for a writer the secrets that came without a pull, as by a push into this folder.
func (c *call) learnSecretsOf(author objects.Signer) error {
	if !c.hasSecret() {
		return nil
	}
	signer := func() (objects.Signer, error) { return author, nil }
	_, err := workflow.LearnSecrets(c.repository, nil, author.Key(), signer)
	return err
}

// warnOfSealed says, once, if the files depend on a later secret that this copy lacks.
func (c *call) warnOfSealed() {
	if !c.hasSecret() {
		return
	}
	s, err := c.snapshot()
	if err == nil {
		err = s.RequireUnsealed()
	}
	if errors.Is(err, history.ErrSealed) {
		c.options.Warn(fmt.Errorf("the files here are out of date: %w", err))
	}
}
