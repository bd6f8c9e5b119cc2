package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/hints"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query/community"
	"fvc/internal/repair"
	"fvc/internal/repo"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "verify", Category: groupCare, Usage: "check every hash and signature, and recompute all from scratch",
		ArgsUsage: "[REMOTE…]",
		Description: examples("A repair keeps the damaged store aside, and touches no file of yours. "+
			"It asks all remotes, unless you name some.",
			"fvc verify", "fvc verify --repair", "fvc verify --repair /mnt/backup/wiki"),
		Flags: []cli.Flag{
			switchFlag("repair", "rebuild the caches, mend the store, and fetch what is lost"), invitationFlag(),
			timeoutFlag(),
		},
		Action: action(0, anyNumber, runVerify),
	})
}

func runVerify(c *call) error {
	if c.NArg() > 0 && !c.Bool("repair") {
		return c.usage("only `fvc verify --repair` takes a remote")
	}
	r, err := c.repo()
	if err != nil {
		return err
	}
	repaired := &repair.Result{}
	if c.Bool("repair") {
		if repaired, err = c.repair(r); err != nil {
			return err
		}
	}
	if repaired.FetchedRemarks > 0 {
		c.notef("Fetched %s.", count(repaired.FetchedRemarks, "remark"))
	}
	v, err := repair.Verify(r)
	if err != nil {
		return err
	}
	return c.printVerification(v, repaired)
}

// maxDamageLines bounds the lines of a report. JSON has them all.
const maxDamageLines = 50

func (c *call) listDamaged(print func(string, ...any), lead string, damaged []repair.Damaged) {
	for _, h := range damaged[:min(len(damaged), maxDamageLines)] {
		print("%s %s", lead, usertext.Line(h.String()))
	}
	if len(damaged) > maxDamageLines {
		print("%s %d more, which --json lists", lead, len(damaged)-maxDamageLines)
	}
}

func (c *call) printVerification(v *repair.Verification, repaired *repair.Result) error {
	faults := lists.Map(slices.Concat(v.Faults, v.RemarkFaults, v.SpareFaults, v.CacheFaults), error.Error)
	if v.Interrupted != nil {
		faults = append(faults, v.Interrupted.Error())
	}
	var policyFault error
	if len(faults) == 0 { // Damage comes first, and may be why the policy cannot be read.
		s, err := c.snapshot()
		if err != nil {
			return err
		}
		policyFault = community.PolicyFault(s)
		if policyFault != nil {
			faults = append(faults, policyFault.Error())
		}
	}
	switch {
	case c.json():
		if err := c.printJSON(map[string]any{
			"ok":             len(faults) == 0 && !repaired.Any(),
			"operations":     v.Operations,
			"objects":        v.Objects,
			"faults":         faults,
			"hurt":           orEmpty(v.Hurt),
			"withheld":       orEmpty(v.Withheld),
			"stranded":       orEmpty(v.Stranded),
			"lost":           orEmpty(repaired.Lost),
			"lost_proposals": orEmpty(repaired.LostProposals),
			"lost_stashes":   repaired.LostStashes,
			"lost_lists":     orEmpty(repaired.LostLists),
			"untold":         repaired.Untold,
		}); err != nil {
			return err
		}
	case len(faults) == 0:
		c.printf("%s: %s and %s checked.",
			choose(repaired.Any() || v.Unmended || len(v.Stranded) > 0, "What is left is whole", "All is well"),
			count(v.Operations, "operation"), count(v.Objects, "object"))
	default:
		for _, fault := range faults {
			c.printf("%s", oneLine(fault))
		}
		c.listDamaged(c.printf, "hurt:", v.Hurt)
	}
	if v.Rebuilt != nil {
		c.warnf("%s; it has been rebuilt", oneLine(v.Rebuilt.Error()))
	}
	for _, name := range v.AbsentSpares {
		c.warnf("the spare copy in %s is missing; `fvc verify --repair` writes it", name)
	}
	if len(v.Withheld) > 0 {
		c.warnf("the text of %s has not reached this node; `fvc sync` asks your remotes for it", shortIDs(v.Withheld))
	}
	if len(v.Stranded) > 0 {
		c.warnf("the history leaves out %s that built on lost ones", count(len(v.Stranded), "operation"))
	}
	textless := slices.IndexFunc(v.Hurt, func(h repair.Damaged) bool { return h.Part == "text" })
	switch found := fmt.Errorf("found %s", count(len(faults), "fault")); {
	case slices.Contains(v.Faults, repo.ErrSecretLost):
		return problem.WithHint(found, "%s", hints.For(repo.ErrSecretLost))
	case policyFault != nil && repaired.Any():
		return lossError(&repaired.Losses)
	case policyFault != nil:
		return problem.WithHint(found, "%s", hints.For(policyFault))
	case v.Interrupted != nil && len(v.Faults) == 0:
		return problem.WithHint(found, "%s",
			cmp.Or(hints.For(v.Interrupted), "see to that, and `fvc status` finishes the checkout"))
	case len(v.RemarkFaults) > 0 && len(v.Faults) == 0:
		return problem.WithHint(found,
			"`fvc verify --repair [ADDRESS]` fetches remarks again from your remotes, or any copy or bundle")
	case len(v.SpareFaults) > 0 && len(v.Faults) == 0:
		return problem.WithHint(found, "nothing is lost: `fvc verify --repair` writes the spare copies again")
	case len(faults) > 0 && len(v.Faults) == 0:
		return problem.WithHint(found, "only the cache is hurt: `fvc verify --repair` rebuilds it")
	case len(faults) > 0 && !repaired.Rewritten && !v.Unmended:
		return problem.WithHint(found, "`fvc verify --repair [ADDRESS]` mends what it can, "+
			"and fetches the rest from your remotes, or any copy or bundle")
	case len(faults) > 0 && textless >= 0:
		return problem.WithHint(found,
			"%s; failing that, peers take a commit without its text once dislikes hide it: `fvc dislike -n %d %s`",
			tryElsewhere, v.HideDislikes, v.Hurt[textless].ID.Short())
	case len(faults) > 0:
		return problem.WithHint(found, tryElsewhere)
	case repaired.Any():
		return lossError(&repaired.Losses)
	}
	return nil
}

// oneLine makes a message safe to print as one line. It may join several errors, each on a line of its own.
func oneLine(message string) string { return usertext.Line(strings.ReplaceAll(message, "\n", "; ")) }
