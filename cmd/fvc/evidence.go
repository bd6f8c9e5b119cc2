package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "evidence", Category: groupShare, Usage: "list, export and verify proofs that a node lied",
		Description: examples("", "fvc evidence", "fvc evidence export 3fa9c1 proof.bin",
			"fvc evidence verify proof.bin"),
		Action: action(0, 0, runEvidenceList),
		Subcommands: []*cli.Command{
			{Name: "list", Usage: "list the evidence that this node holds", Action: action(0, 0, runEvidenceList)},
			{
				Name: "export", Usage: "write one proof to a file", ArgsUsage: "ID FILE",
				Action: action(2, 2, runEvidenceExport),
			},
			{
				Name: "verify", Usage: "check a proof, with no repository or network", ArgsUsage: "FILE",
				Action: action(1, 1, runEvidenceVerify),
			},
		},
	})
}

func accused(e *remote.Evidence) string {
	return choose(e.Node.IsZero(), "the author "+e.Author.Short(), "the node "+e.Node.Short())
}

func (c *call) evidence() ([]*remote.Evidence, error) {
	r, err := c.repo()
	if err != nil {
		return nil, err
	}
	return transfer.Node(r).Evidence()
}

func runEvidenceList(c *call) error {
	all, err := c.evidence()
	if err != nil {
		return err
	}
	duplicities, err := c.duplicities()
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(append(lists.Map(all, func(e *remote.Evidence) any { return e }),
			lists.Map(duplicities, func(d duplicityJSON) any { return d })...))
	}
	if len(all)+len(duplicities) == 0 {
		c.notef("This node holds no evidence.")
	}
	for _, d := range duplicities {
		c.printf("%s against the endorser %s: %s", c.paint(yellow, d.ID.Short()), d.Author.Short(), d.Summary)
	}
	for _, e := range all {
		c.printf("%s against %s: %s", c.paint(yellow, e.ID.Short()), accused(e), e.Summary)
	}
	return nil
}

func runEvidenceExport(c *call) error {
	all, err := c.evidence()
	if err != nil {
		return err
	}
	prefix, name := c.Args().First(), c.Args().Get(1)
	matches := slices.DeleteFunc(all, func(e *remote.Evidence) bool {
		return !strings.HasPrefix(e.ID.String(), prefix)
	})
	if len(matches) != 1 {
		return problem.WithHint(fmt.Errorf("%q is the start of %d evidence ids", prefix, len(matches)),
			"`fvc evidence` lists them")
	}
	if err := os.WriteFile(name, matches[0].Encode(), 0o666); err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(matches[0])
	}
	c.notef("Wrote the evidence against %s to %s. Anyone can check it with `fvc evidence verify`.",
		accused(matches[0]), name)
	return nil
}

func runEvidenceVerify(c *call) error {
	data, err := readInput(c.Args().First())
	if err != nil {
		return err
	}
	e, err := remote.VerifyEvidence(data)
	if err != nil {
		return problem.WithHint(err, "hold it against nobody; `fvc evidence export` writes a file that can be checked")
	}
	if c.json() {
		return c.printJSON(e)
	}
	c.printf("It holds against %s in the repository %s: %s.", accused(e), e.Repository.Short(), e.Summary)
	return nil
}

// duplicityJSON is evidence against an endorser. The history is its proof.
type duplicityJSON struct {
	ID           objects.ID    `json:"id"`
	Kind         string        `json:"kind"`
	Author       objects.Key   `json:"author"`
	Summary      string        `json:"summary"`
	Endorsements [2]objects.ID `json:"endorsements"`
	Commits      [2]objects.ID `json:"commits"`
}

func (c *call) duplicities() ([]duplicityJSON, error) {
	s, err := c.snapshot()
	if err != nil {
		return nil, err
	}
	found, err := s.Duplicities()
	return lists.Map(found, func(d history.Duplicity) duplicityJSON {
		summary := fmt.Sprintf("endorsed both %s and %s, which conflict", d.Commits[0].Short(), d.Commits[1].Short())
		return duplicityJSON{d.Endorsements[1], "double endorsement", d.Endorser, summary, d.Endorsements, d.Commits}
	}), err
}
