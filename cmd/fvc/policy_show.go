package main

import (
	"fmt"
	"strings"

	"fvc/internal/hints"
	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

type quorumJSON struct {
	Keys   []objects.Key `json:"endorsers"`
	Faults int           `json:"faults"`
	Need   int           `json:"quorum"`
}

type conflictRuleJSON struct {
	Pattern  string        `json:"pattern"`
	Policy   string        `json:"policy"`
	Arbiters []objects.Key `json:"arbiters"`
}

type protectionJSON struct {
	Pattern string `json:"pattern"`
	quorumJSON
	Deadline int64 `json:"deadline"`
}

type policyJSON struct {
	ID        objects.ID         `json:"id"`
	Mode      objects.Mode       `json:"mode"`
	Rules     map[string]int64   `json:"rules"`
	Members   []objects.Key      `json:"members"`
	Council   quorumJSON         `json:"council"`
	Conflicts []conflictRuleJSON `json:"conflicts"`
	Protected []protectionJSON   `json:"protected"`
	Motions   []objects.ID       `json:"motions"`
	Pending   []objects.ID       `json:"pending"`
	upgradeJSON

	Undecodable bool `json:"undecodable,omitempty"` // the rules for paths
	// Source code is careful where none of Conflicts matches.
	CarefulSource bool `json:"careful_source,omitempty"`
}

func runPolicy(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	p, err := community.CurrentGovernance(s)
	if err != nil {
		return err
	}
	upgrade, err := community.ProgressOfUpgrade(s)
	if err != nil {
		return err
	}
	defer c.warnOfPolicy(s)
	j := policyJSON{
		ID: p.ID, Mode: s.Genesis().Mode, Rules: map[string]int64{}, Members: orEmpty(p.Members),
		Council: quorumJSON(p.Council),
		Conflicts: lists.Map(p.Conflicts, func(r policy.ConflictRule) conflictRuleJSON {
			return conflictRuleJSON{r.Name(), r.Conflict.String(), orEmpty(r.Arbiters)}
		}),
		Protected: lists.Map(p.Protections, func(r policy.Protection) protectionJSON {
			return protectionJSON{r.Pattern, quorumJSON(r.Quorum), r.Deadline}
		}),
		Motions: []objects.ID{}, Pending: []objects.ID{}, Undecodable: p.Undecodable,
		upgradeJSON: toUpgradeJSON(upgrade), CarefulSource: p.CarefulSource,
	}
	rules := s.Genesis().Rules
	for _, number := range ruleFlags(&rules) {
		j.Rules[number.name] = *number.value
	}
	open := make([]*query.Description, len(p.Open))
	for i, id := range p.Open {
		if open[i], err = query.Describe(s, id); err != nil {
			return err
		}
		list := choose(open[i].Kind == objects.KindPolicy, &j.Motions, &j.Pending)
		*list = append(*list, id)
	}
	if c.json() {
		return c.printJSON(j)
	}
	c.printf("Mode: %s\nRules: %d\n%s", j.Mode, upgrade.Rules, strings.Join(p.Lines(namer(s)), "\n"))
	if !s.Readable() {
		c.printf("The rules for paths are encrypted.")
	}
	notes, err := councilNotes(s)
	if err != nil {
		return err
	}
	for _, note := range append(notes, upgradeNotes(s, upgrade, c.viewer())...) {
		c.printf("\n%s", note)
	}
	for _, d := range open {
		lines, err := explainReview(s, d)
		if err != nil {
			return err
		}
		c.printf("\n%s %s, by %s\n  %s", c.paint(yellow, d.ID.Short()), subject(d), who(s.NameOf(d.Author), d.Author),
			strings.Join(lines, "\n  "))
	}
	return nil
}

// warnOfPolicy says, once, if the rules for paths in force cannot be decoded.
func (c *call) warnOfPolicy(s *repo.Snapshot) {
	if err := community.PolicyFault(s); err != nil {
		c.options.Warn(err)
	}
}

func namer(s *repo.Snapshot) func(objects.Key) string {
	return func(key objects.Key) string { return who(s.NameOf(key), key) }
}

// explainReview says what a pending commit or an open motion waits for.
func explainReview(s *repo.Snapshot, d *query.Description) (lines []string, err error) {
	if d.Kind == objects.KindPolicy {
		return explainMotion(s, d)
	}
	quorums, err := community.Quorums(s, d)
	for _, q := range quorums {
		if !q.Met {
			lines = append(lines,
				fmt.Sprintf("By the %s of %s, %s", q.Reason, usertext.Line(q.Pattern), stillNeeded(s, q)))
		}
	}
	left := duration(d.Review.Deadline - s.Repo.Now())
	return append(lines,
		fmt.Sprintf("They answer with `fvc endorse %s` or `fvc reject %[1]s`, within %s.", d.ID.Short(), left)), err
}

func stillNeeded(s *repo.Snapshot, q community.QuorumProgress) string {
	return fmt.Sprintf("it has %d of %s, and waits for %d of %s.",
		q.Has, count(q.Need, "endorsement"), q.Need-q.Has, strings.Join(lists.Map(q.Unanswered, namer(s)), ", "))
}

func explainMotion(s *repo.Snapshot, d *query.Description) (lines []string, err error) {
	if lines, err = community.MotionChanges(s, d, namer(s)); err != nil {
		return nil, err
	}
	answer := fmt.Sprintf("They answer with `fvc endorse %s` or `fvc reject %[1]s`.", d.ID.Short())
	if refusal := community.CheckMotion(s, d); refusal != nil {
		answer = fmt.Sprintf("%v; %s.", refusal, hints.For(refusal))
	}
	quorums, err := community.Quorums(s, d)
	for _, council := range quorums {
		lines = append(lines, "On the council, "+stillNeeded(s, council), answer)
	}
	return lines, err
}

// reviewNotes tells key of their own pending commits, and of how much else waits.
func reviewNotes(s *repo.Snapshot, key objects.Key, motions int) (notes []string, err error) {
	pending, err := query.UnderReview(s)
	if err != nil {
		return nil, err
	}
	others := motions
	for _, e := range pending {
		if !s.IsBy(e, key) || len(notes) == mostForksShown {
			others++
			continue
		}
		lines, err := explainReview(s, &query.Description{Entry: e})
		if err != nil {
			return nil, err
		}
		notes = append(notes, fmt.Sprintf(
			"Your commit %s is pending, and until it passes only you see it in the files.\n  %s",
			e.ID.Short(), strings.Join(lines, "\n  ")))
	}
	if others > 0 {
		notes = append(notes, fmt.Sprintf("%s for endorsements: see `fvc policy`.",
			choose(others == 1, "1 change waits", fmt.Sprint(others, " changes wait"))))
	}
	return notes, nil
}
