package main

import (
	"errors"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/lib/usertext"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "invite", Category: groupShare, Usage: "print the invitation to a private repository",
		Description: examples(
			"Whoever has it can read everything until a member is next removed, so send it in secret.\n"+
				"To write they must be members too.",
			"fvc invite > invitation.txt", "fvc clone https://hub.example/team team --invitation invitation.txt",
			"fvc policy add-member k5f0c…"),
		Action: action(0, 0, runInvite),
	})
}

func runInvite(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if s.Genesis().Mode != objects.ModePrivate {
		return problem.WithHint(errors.New("this repository is not private, so anyone can clone it"),
			"`fvc policy add-member KEY` lets someone write to a team")
	}
	invitation, err := workflow.Invitation(s)
	switch {
	case err != nil:
		return err
	case c.json():
		return c.printJSON(map[string]string{"invitation": invitation})
	}
	c.printf("%s", invitation)
	return nil
}

// invitationFlag is the flag that readInvitation reads.
func invitationFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "invitation", EnvVars: []string{"FVC_INVITATION"},
		Usage: "the invitation to a private repository, or a `FILE` that holds it, or - for stdin",
	}
}

// readInvitation gives the repository that is about to be made its first secret, and keeps the later
// ones for learnSecrets.
func (c *call) readInvitation() (err error) {
	text := c.String("invitation")
	if text == "" {
		return nil
	}
	if !seal.IsInvitation(text) {
		data, err := readInput(text)
		if err != nil { // Its error would quote what may be most of a secret.
			return problem.WithHint(errors.New("--invitation is neither an invitation nor a file that can be read"),
				"ask a member to run `fvc invite`")
		}
		text = usertext.Decode(data)
	}
	c.options.Secret, c.invited, err = seal.ReadInvitation(text)
	return problem.WithHint(err, "copy it whole, as `fvc invite` prints it")
}
