package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/seal"
	"fvc/internal/usertext"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "endorse", Category: groupReputation, Usage: "agree to a pending commit, or to a change of policy", ArgsUsage: "ID",
		Description: examples("It refuses a commit that conflicts with the present files, or with another that you have endorsed.", "fvc show 3fa9c1 && fvc endorse 3fa9c1"),
		Action:      action(1, 1, func(c *call) error { return runAnswer(c, objects.KindEndorse) }),
	}, &cli.Command{
		Name: "reject", Category: groupReputation, Usage: "refuse a pending commit, or a change of policy", ArgsUsage: "ID",
		Description: examples("It is dropped once too few are left to endorse it.", "fvc reject 3fa9c1"),
		Action:      action(1, 1, func(c *call) error { return runAnswer(c, objects.KindReject) }),
	}, &cli.Command{
		Name: "feedback", Category: groupReputation, Usage: "leave the owner of an identity a message, or list those left", ArgsUsage: "[ID]",
		Description: examples("Feedback travels as a proposal, and never changes a file. The owner keeps it for good with a like.",
			"fvc feedback -m 'The second link is dead' HEAD", "fvc feedback"),
		Flags: messageFlags(), Action: action(0, 1, runFeedback),
	}, &cli.Command{
		Name: "invite", Category: groupShare, Usage: "print the invitation to a private repository",
		Description: examples("Whoever has it can read everything, for good, so send it in secret. To write they must be members too.",
			"fvc invite > invitation.txt", "fvc clone https://hub.example/team team --invitation invitation.txt", "fvc policy add-member k5f0c…"),
		Action: action(0, 0, runInvite),
	})
}

// sign lets write make an operation about a commit or a motion, whose id it
// returns, and reports how that one stands afterwards.
func (c *call) sign(write func(*repo.Tx, repo.Author) (objects.ID, error)) error {
	if _, err := c.repo(); err != nil {
		return err
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	var d *repo.Description
	var lines []string
	var moved *repo.Moved
	if err := c.update(func(tx *repo.Tx) error {
		id, err := write(tx, author)
		if err != nil {
			return err
		}
		if d, err = tx.Describe(id); err != nil {
			return err
		}
		if lines = nil; d.State == repo.StatePending || d.Kind == objects.KindPolicy {
			if lines, err = explainReview(tx.Snapshot, d); err != nil {
				return err
			}
		}
		moved, err = tx.Follow(author.Key())
		return err
	}); err != nil {
		return err
	}
	defer c.reportMove(moved)
	if c.json() {
		return c.printJSON(toJSON(d))
	}
	isMotion := d.Kind == objects.KindPolicy
	state := choose(isMotion && d.State == repo.StateApplied, "in force", stateInWords(d.State))
	c.printf("%s", strings.Join(append([]string{fmt.Sprintf("%s %s is %s.", choose(isMotion, "Motion", "Commit"), d.ID.Short(), state)}, lines...), "\n  "))
	return nil
}

func runAnswer(c *call, kind objects.Kind) error {
	return c.sign(func(tx *repo.Tx, author repo.Author) (objects.ID, error) {
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err != nil {
			return objects.ID{}, err
		}
		_, err = tx.Answer(author, kind, found.ID)
		return found.ID, err
	})
}

// isFollower reports whether key can only leave feedback here.
func isFollower(s *repo.Snapshot, key objects.Key) bool {
	return s.Genesis().Mode == objects.ModeIdentity && !slices.Contains(s.Genesis().Pioneers, key)
}

func runFeedback(c *call) error {
	message, given, err := c.message()
	if err != nil {
		return err
	}
	if given {
		return c.leaveFeedback("On", message)
	}
	if c.NArg() > 0 {
		return c.usage("give the feedback with -m")
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	waiting, err := s.Waiting()
	if slices.Reverse(waiting); err != nil {
		return err
	} else if c.json() {
		return c.printJSON(lists.Map(waiting, toJSON))
	}
	c.page()
	for _, d := range waiting {
		c.printf("%s %s  %s\n    %s", c.paint(yellow, d.ID.Short()), timeOf(d).Format("2006-01-02"), authorOf(d),
			strings.ReplaceAll(usertext.Block(d.Note.Message), "\n", "\n    "))
	}
	return nil
}

// leaveFeedback starts the message with verb and the commit that the command
// names, if it names one.
func (c *call) leaveFeedback(verb, message string) error {
	author, err := c.author()
	if err != nil {
		return err
	}
	var op *objects.Operation
	if err := c.update(func(tx *repo.Tx) (err error) {
		if !isFollower(tx.Snapshot, author.Key()) {
			return problem.WithHint(errors.New("feedback is for the followers of an identity"), "here you can commit, like and dislike")
		}
		text := message
		if c.NArg() > 0 {
			found, err := tx.Locate(c.Args().First(), objects.Key{})
			if err != nil {
				return err
			}
			text = strings.TrimSuffix(fmt.Sprintf("%s %s: %s", verb, found.ID.Short(), message), ": ")
		}
		op, err = tx.Feedback(author, text)
		return err
	}); err != nil {
		return err
	}
	if c.hintf("only the owner changes files here; `fvc push` passes your feedback on"); c.json() {
		return c.printJSON(map[string]any{"id": op.ID, "state": repo.StateBlocked})
	}
	c.printf("Left feedback %s.", op.ID.Short())
	return nil
}

func runInvite(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if s.Genesis().Mode != objects.ModePrivate {
		return problem.WithHint(errors.New("this repository is not private, so anyone can clone it"), "`fvc policy add-member KEY` lets someone write to a team")
	}
	secret, err := s.Secret()
	switch {
	case err != nil:
		return err
	case secret == nil:
		return repo.ErrNoSecret
	case c.json():
		return c.printJSON(map[string]string{"invitation": secret.Invitation()})
	}
	c.printf("%s", secret.Invitation())
	return nil
}

// invitationFlag is the flag that readInvitation reads.
func invitationFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "invitation", EnvVars: []string{"FVC_INVITATION"},
		Usage: "the invitation to a private repository, or a `FILE` that holds it, or - for stdin",
	}
}

// readInvitation gives the repository that is about to be made its secret.
func (c *call) readInvitation() (err error) {
	text := c.String("invitation")
	if text == "" {
		return nil
	}
	if !seal.IsInvitation(text) {
		data, err := readInput(text)
		if err != nil { // Its error would quote what may be most of a secret.
			return problem.WithHint(errors.New("--invitation is neither an invitation nor a file that can be read"), "ask a member to run `fvc invite`")
		}
		text = usertext.Decode(data)
	}
	c.options.Secret, err = seal.ParseInvitation(text)
	return problem.WithHint(err, "copy it whole, as `fvc invite` prints it")
}
