package main

import (
	"cmp"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/workflow"
	"fvc/objects"
)

// ruleFlag is a flag that sets one of the numbers of a genesis.
type ruleFlag struct {
	name, help string
	value      *int64
	isTime     bool
}

func ruleFlags(r *objects.Rules) []ruleFlag {
	return []ruleFlag{
		{"initial-reps", "the pioneers share `N` reps", &r.InitialReps, false},
		{"max-balance", "no balance rises above `N`", &r.MaxBalance, false},
		{"deposit-time", "a deposit is held this `LONG` at most", &r.DepositTime, true},
		{"ripen-time", "a commit earns its rep after this `LONG`", &r.RipenTime, true},
		{"hide-dislikes", "it takes `N` dislikes to hide a commit", &r.HideDislikes, false},
		{"size-unit", "a commit may have `N` bytes, times the cube of its author's balance", &r.SizeUnit, false},
		{"clock-slack", "an operation may be dated this `LONG` ahead", &r.ClockSlack, true},
		{"stack-depth", "one like brings in `N` proposals at most", &r.StackDepth, false},
	}
}

// genesisFlags are the flags that genesis reads.
func genesisFlags() []cli.Flag {
	flags := []cli.Flag{
		&cli.StringFlag{Name: "name", Usage: "the repository's `NAME`; without one, its id is random"},
		&cli.StringSliceFlag{Name: "pioneer", Usage: "a public `KEY`, or the name of one of yours (default: you)"},
		&cli.StringFlag{Name: "mode", Value: string(objects.ModeOpen),
			Usage: "who may write: `MODE` is open, team, identity or private"},
		&cli.IntFlag{Name: "rules", DefaultText: "2, or 1 with --name",
			Usage: "found it under rules `N`: 2, or 1, which older programs know too"},
	}
	const category = "The numbers of a new repository, fixed for good:"
	defaults := objects.DefaultRules()
	for _, f := range ruleFlags(&defaults) {
		if f.isTime {
			flags = append(flags, &cli.StringFlag{Name: f.name, Usage: f.help, Category: category,
				Value: fmt.Sprint(*f.value/3600, "h")})
		} else {
			flags = append(flags, &cli.Int64Flag{Name: f.name, Usage: f.help, Category: category, Value: *f.value})
		}
	}
	return flags
}

// genesis returns the genesis that the flags describe. For a private repository
// it also makes the secret, and puts it in the session's options.
func (c *call) genesis() (g *objects.Genesis, err error) {
	g = &objects.Genesis{Name: c.String("name"), Mode: cmp.Or(objects.Mode(c.String("mode")), objects.ModeOpen),
		Rules: objects.DefaultRules()}
	if !g.Mode.Known() {
		return nil, c.usage("there is no mode %q: choose open, team, identity or private", g.Mode)
	}
	if c.IsSet("rules") && c.Int("rules") == 0 {
		return nil, c.usage("there are no rules 0: choose 1 or 2")
	}
	if err := workflow.ChooseRules(g, c.Int("rules")); err != nil {
		return nil, c.usage("%w", err)
	}
	for _, f := range ruleFlags(&g.Rules) {
		if c.IsSet(f.name) && !f.isTime {
			*f.value = c.Int64(f.name)
		} else if c.IsSet(f.name) {
			if *f.value, err = c.seconds(f.name); err != nil {
				return nil, err
			}
		}
	}
	if g.Mode == objects.ModePrivate && g.Name != "" {
		c.notef("A private repository keeps no name, since a hub could read it.")
	}
	if g.Pioneers, err = c.parseKeys(c.StringSlice("pioneer")); err != nil {
		return nil, err
	}
	if len(g.Pioneers) == 0 {
		author, err := c.lockedAuthor()
		if err != nil {
			return nil, err
		}
		g.Pioneers = []objects.Key{author.Key()}
	}
	if c.options.Secret, err = workflow.CompleteGenesis(g); err != nil {
		return nil, c.usage("%w", err)
	}
	return g, nil
}

// adviseFounder says what a lost key would cost the new repository, and why it is under rules 1 if nobody
// asked for that.
func (c *call) adviseFounder(g *objects.Genesis) {
	c.donef("%s", costOfLostKey(g))
	if g.Format != objects.Format2 && !c.IsSet("rules") && !c.quiet {
		c.hintf("--name founds under rules 1, as older programs do; for rules 2, which are safer, " +
			"add --rules 2 or run `fvc upgrade`")
	}
}

func costOfLostKey(g *objects.Genesis) string {
	const backup = " `fvc key export` makes a backup."
	council := g.Policy().Council
	size := len(council.Keys)
	switch {
	case g.Mode == objects.ModeIdentity:
		return "If the owner's key is lost, nobody can ever write to this identity again." + backup
	case size > council.Need:
		return fmt.Sprintf("If a pioneer's key is lost, %d of the %d can replace it. With fewer left, the policy can "+
			"never change again.", council.Need, size)
	}
	frozen := choose(g.Mode == objects.ModeOpen, "the policy can never change again",
		"no member can be added or removed")
	return fmt.Sprintf("If %s key is lost, nobody can replace it, and %s.%s",
		choose(size == 1, "the pioneer's", "any pioneer's"), frozen, backup)
}
