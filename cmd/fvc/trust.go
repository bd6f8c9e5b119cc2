package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/reputation"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "trust", Category: groupReputation, Usage: "trust a key, or list the trusted keys", ArgsUsage: "[KEY]",
		Description: examples(
			"A key is trusted if it is on the council, if a council member trusts it, or if 3 trusted keys do.\n"+
				"A trusted key is never blocked, earns reps without credits, and can accept proposals. Its likes\n"+
				"shield commits from dislikes. Trust costs nothing. In a team, the members are the trusted keys.",
			"fvc trust", "fvc trust k5f0c…", "fvc trust --withdraw k5f0c…"),
		Flags:  []cli.Flag{switchFlag("withdraw", "take back the trust that you gave KEY")},
		Action: action(0, 1, runTrust),
	})
}

type trustJSON struct {
	Key     objects.Key           `json:"key"`
	Name    string                `json:"name,omitempty"`
	Trusted bool                  `json:"trusted"`
	Reason  community.TrustReason `json:"reason,omitempty"`
	By      []objects.Key         `json:"trusted_by"`
}

func toTrustJSON(s *repo.Snapshot, t reputation.Trust) trustJSON {
	return trustJSON{t.Account, s.NameOf(t.Account), t.Trusted, community.ReasonForTrust(t), orEmpty(t.By)}
}

type trustChangeJSON struct {
	ID   objects.ID `json:"id"`
	Kind string     `json:"kind"`
	trustJSON
	Gained   []objects.Key `json:"gained_trust"`
	Lost     []objects.Key `json:"lost_trust"`
	Hidden   []objects.ID  `json:"hidden"`
	Unhidden []objects.ID  `json:"unhidden"`
}

func runTrust(c *call) error {
	switch {
	case c.NArg() == 1:
		return c.changeTrust(choose(c.Bool("withdraw"), objects.KindWithdraw, objects.KindTrust))
	case c.Bool("withdraw"):
		return c.usage("`fvc trust --withdraw` needs KEY")
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	trusted, err := community.TrustedAccounts(s)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(lists.Map(trusted, func(t reputation.Trust) trustJSON { return toTrustJSON(s, t) }))
	}
	c.page()
	for _, t := range trusted {
		c.printf("%s  %s", namer(s)(t.Account), whyTrusted(s, t))
	}
	return nil
}

// whyTrusted says why an account is trusted, or what it lacks for that.
func whyTrusted(s *repo.Snapshot, t reputation.Trust) string {
	switch community.ReasonForTrust(t) {
	case community.TrustOnCouncil:
		return "on the council"
	case community.TrustAsMember:
		return "a member"
	case community.TrustByCouncil:
		return fmt.Sprintf("trusted by %s, of the council", firstFew(t.ByCouncil, namer(s)))
	case community.TrustByOthers:
		return "trusted by " + firstFew(t.By, namer(s))
	}
	return "that takes the trust of a council member, or of " +
		count(reputation.TrustQuorum-len(t.By), choose(len(t.By) > 0, "more ", "")+"trusted key")
}

// knownKey reads a key, which may be in short if the repository knows it.
func (c *call) knownKey(s *repo.Snapshot, text string) (objects.Key, error) {
	known, err := community.KnownKeys(s)
	if err != nil {
		return objects.Key{}, err
	}
	keys, err := c.parseKeys([]string{text}, known...)
	if err != nil {
		return objects.Key{}, err
	}
	return keys[0], nil
}

func (c *call) changeTrust(kind objects.Kind) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var change *workflow.TrustChange
	var subject trustJSON
	var lines, notes []string
	if err := c.update(func(tx *repo.Tx) error {
		key, err := c.knownKey(tx.Snapshot, c.Args().First())
		if err != nil {
			return err
		}
		if change, err = workflow.Trust(tx, author, kind, key); err != nil {
			return err
		}
		subject, lines = toTrustJSON(tx.Snapshot, change.Subject), explainTrustChange(tx.Snapshot, change)
		notes, err = explainForkNews(tx.Snapshot, change.News, change.Operation.Author)
		return err
	}); err != nil {
		return err
	}
	if c.json() {
		err = c.printJSON(trustChangeJSON{
			change.Operation.ID, kind.String(), subject,
			orEmpty(change.Gained), orEmpty(change.Lost), orEmpty(change.Hidden), orEmpty(change.Unhidden),
		})
	} else {
		c.printf("%s", strings.Join(lines, "\n"))
	}
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(change.Moved)
	return err
}

func explainTrustChange(s *repo.Snapshot, change *workflow.TrustChange) []string {
	t, withdrawn := change.Subject, change.Operation.Kind == objects.KindWithdraw
	first := fmt.Sprintf("You %s %s. ", choose(withdrawn, "no longer trust", "trust"), namer(s)(t.Account))
	switch {
	case slices.Contains(change.Gained, t.Account):
		first += "That key is now trusted."
	case slices.Contains(change.Lost, t.Account):
		first += "That key is no longer trusted: it keeps its reps, and loses its credits."
	case t.Trusted:
		first += fmt.Sprintf("That key %s, since it is %s.",
			choose(withdrawn, "stays trusted", "was trusted already"), whyTrusted(s, t))
	default:
		first += fmt.Sprintf("That key is not trusted%s: %s.", choose(withdrawn, "", " yet"), whyTrusted(s, t))
	}
	lines := []string{first}
	add := func(heading string, items []string) {
		if len(items) > 0 {
			lines = append(lines, heading+": "+strings.Join(items, ", ")+".")
		}
	}
	others := func(keys []objects.Key) []string {
		isSubject := func(key objects.Key) bool { return key == t.Account }
		return lists.Map(slices.DeleteFunc(slices.Clone(keys), isSubject), namer(s))
	}
	add("Trusted with it", others(change.Gained))
	add("No longer trusted either", others(change.Lost))
	add("Now hidden, since their likes no longer shield", lists.Map(change.Hidden, objects.ID.Short))
	add("No longer hidden, since their likes shield again", lists.Map(change.Unhidden, objects.ID.Short))
	return lines
}
