package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	quorumFlags := func() []cli.Flag {
		return []cli.Flag{
			&cli.StringSliceFlag{Name: "endorser", Usage: "a `KEY` that has a say; give one for each"},
			&cli.IntFlag{Name: "faults", Aliases: []string{"f"}, Usage: "tolerate `F` endorsers who sign anything"},
			&cli.IntFlag{Name: "quorum", Usage: "need `N` endorsements", DefaultText: "the fewest that are safe"},
		}
	}
	commands = append(commands, &cli.Command{
		Name: "policy", Category: groupReputation,
		Usage: "show or change the members, the conflict policies and the protected paths",
		Description: examples("A change is a motion. It takes effect once the council has endorsed it; "+
			"at first\nthat is a majority of the pioneers, or under rules 1 all of them.\n"+
			"Of n endorsers with f faulty ones, the quorum must be above (n+f)/2 and at most n.\n"+
			"A key that the policy names already may be given in short. Any other must be given in full.",
			"fvc policy", "fvc policy add-member k5f0c…", "fvc policy conflict CHANGELOG.md aggregation",
			"fvc policy protect rules/ --endorser ann --endorser bob --endorser cat --endorser dan --faults 1"),
		Action: action(0, 0, runPolicy),
		Subcommands: []*cli.Command{
			{
				Name: "add-member", Usage: "let keys write to a team", ArgsUsage: "KEY…",
				Action: action(1, anyNumber, changePolicy(addMembers)),
			},
			{
				Name: "remove-member", Usage: "take keys off a team, and off its council", ArgsUsage: "KEY…",
				Action: action(1, anyNumber, changePolicy(removeMembers)),
			},
			{
				Name: "conflict", Usage: "choose how conflicts end in the paths that match",
				ArgsUsage: "PATTERN " + strings.Join(policy.ConflictNames, "|"),
				Description: examples("Under rules 2, careful makes changes to neighbouring lines conflict,\n"+
					"as in git, and the pattern :source covers source code, by the names of its files.",
					"fvc policy conflict :source careful", "fvc policy conflict '*.json' competition"),
				Flags: []cli.Flag{
					&cli.StringSliceFlag{Name: "arbiter", Usage: "a `KEY` that may close forks, under arbitration"},
				},
				Action: action(2, 2, changePolicy(setConflictRule)),
			},
			{
				Name: "protect", Usage: "make commits to the paths that match wait for endorsements",
				ArgsUsage: "PATTERN",
				Flags: append(quorumFlags(), &cli.StringFlag{
					Name: "deadline", Value: "14d", Usage: "drop a commit that has waited this `LONG`",
				}),
				Action: action(1, 1, changePolicy(protect)),
			},
			{
				Name: "unprotect", Usage: "lift a protection", ArgsUsage: "PATTERN",
				Action: action(1, 1, changePolicy(unprotect)),
			},
			{
				Name: "restore", Usage: "replace rules for paths that cannot be decoded with the last that could",
				// Every motion does that, so this one needs no other change.
				Action: action(0, 0, changePolicy(func(*call, *draftPolicy) error { return nil })),
			},
			{
				Name: "council", Usage: "choose who decides on the policy, by default with a majority",
				Description: examples("Under rules 2, without --endorser, the council keeps its members.",
					"fvc policy council --endorser ann --endorser bob --endorser cat", "fvc policy council --quorum 3"),
				Flags: quorumFlags(), Action: action(0, 0, changePolicy(setCouncil)),
			},
			{
				Name: "replace-key", Usage: "give an account a new key, for one that is lost or stolen",
				ArgsUsage: "OLD NEW",
				Description: examples("OLD is any key of the account. NEW must have signed nothing here, or be a\n"+
					"former key of that account. Ask its owner for it in a way that a thief cannot fake.",
					"fvc policy replace-key k5f0c1a2b k9d3e…"),
				Action: action(2, 2, changePolicy(replaceKey)),
			},
		},
	})
}

// draftPolicy is the policy that a motion will propose.
type draftPolicy struct {
	*community.Policy
	snapshot *repo.Snapshot
}

// parseAccounts is parseKeys for the accounts that the keys sign for. Those that p names, and their
// signers, may be given in short.
func (c *call) parseAccounts(p *draftPolicy, texts ...string) ([]objects.Key, error) {
	ledger, err := p.snapshot.Ledger()
	if err != nil {
		return nil, err
	}
	known := policy.SortKeys(append(p.Keys(), lists.Map(p.Keys(), ledger.Signer)...))
	keys, err := c.parseKeys(texts, known...)
	return policy.SortKeys(lists.Map(keys, ledger.AccountOf)), err
}

// quorum returns the quorum that the flags describe. Without --endorser, its keys are usual.
func (c *call) quorum(p *draftPolicy, usual []objects.Key) (objects.Quorum, error) {
	keys, err := c.parseAccounts(p, c.StringSlice("endorser")...)
	if len(keys) == 0 {
		keys = usual
	}
	if err == nil && len(keys) == 0 {
		err = c.usage("name the endorsers, with --endorser KEY for each")
	}
	q := objects.Quorum{Keys: keys, Faults: c.Int("faults"), Need: c.Int("quorum")}
	if !c.IsSet("quorum") {
		q.Need = community.Majority(q)
	}
	return q, err
}

func addMembers(c *call, p *draftPolicy) error {
	keys, err := c.parseAccounts(p, c.Args().Slice()...)
	p.Members = append(p.Members, keys...)
	return err
}

func removeMembers(c *call, p *draftPolicy) error {
	keys, err := c.parseAccounts(p, c.Args().Slice()...)
	if err != nil {
		return err
	}
	return p.RemoveMembers(p.snapshot, keys)
}

func setConflictRule(c *call, p *draftPolicy) error {
	kind := slices.Index(policy.ConflictNames, c.Args().Get(1))
	if kind < 0 {
		return c.usage("%q is no conflict policy: choose %s", c.Args().Get(1), strings.Join(policy.ConflictNames, ", "))
	}
	arbiters, err := c.parseAccounts(p, c.StringSlice("arbiter")...)
	rule := policy.ConflictRule{Pattern: c.Args().First(), Conflict: policy.Conflict(kind), Arbiters: arbiters}
	switch {
	case rule.Pattern == "":
		return c.usage("the pattern is empty: write one like docs/, *.md or %s", policy.SourceCodeName)
	case rule.Pattern == policy.SourceCodeName && p.snapshot.UnderRules2():
		rule.Pattern = policy.SourceCode
	}
	p.SetConflict(rule)
	return err
}

func protect(c *call, p *draftPolicy) (err error) {
	rule := policy.Protection{Pattern: c.Args().First()}
	if rule.Quorum, err = c.quorum(p, nil); err != nil {
		return err
	}
	if rule.Deadline, err = c.seconds("deadline"); err != nil {
		return err
	}
	samePattern := func(r policy.Protection) bool { return r.Pattern == rule.Pattern }
	p.Protections = append(slices.DeleteFunc(p.Protections, samePattern), rule)
	return nil
}

func unprotect(c *call, p *draftPolicy) error {
	p.Protections = slices.DeleteFunc(p.Protections,
		func(r policy.Protection) bool { return r.Pattern == c.Args().First() })
	return nil
}

func setCouncil(c *call, p *draftPolicy) (err error) {
	p.Council, err = c.quorum(p, choose(p.snapshot.UnderRules2(), p.Council.Keys, nil))
	return err
}

func replaceKey(c *call, p *draftPolicy) error {
	old, err := c.parseAccounts(p, c.Args().First())
	if err != nil {
		return err
	}
	next, err := c.parseKey(c.Args().Get(1))
	if err != nil {
		return err
	}
	return p.ReplaceKey(p.snapshot, old[0], next)
}

// changePolicy makes the action of a command that moves a change.
func changePolicy(change func(*call, *draftPolicy) error) func(*call) error {
	return func(c *call) error {
		return c.sign(func(tx *repo.Tx, author authoring.Author) (objects.ID, error) {
			motion, err := authoring.MovePolicy(tx, author, func(p *community.Policy) error {
				return change(c, &draftPolicy{p, tx.Snapshot})
			})
			if err != nil {
				return objects.ID{}, err
			}
			return motion.ID, nil
		})
	}
}
