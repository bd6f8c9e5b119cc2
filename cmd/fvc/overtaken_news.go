package main

import (
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/objects"
)

// explainOvertaken warns an author that a proposal which they withdrew is in the history.
func explainOvertaken(o authoring.Overtaken) string {
	text := fmt.Sprintf("warning: you withdrew %s, but it was accepted or liked meanwhile, and IS PUBLISHED.\n",
		o.ID.Short())
	if o.Refusal == nil {
		return text + "Run `fvc sync` now: it retracts the commit, and passes that on. Change any secret that it held."
	}
	text += usertext.Block(o.Refusal.Error())
	if hint := hints.For(o.Refusal); hint != "" {
		text += "\nhint: " + usertext.Block(hint)
	}
	return text
}

func explainRetracted(ids []objects.ID) string {
	return fmt.Sprintf("warning: retracted %s, which you had withdrawn, but which %s accepted or liked meanwhile.\n"+
		"Others may have the text, so change any secret in it.", shortIDs(ids), choose(len(ids) == 1, "was", "were"))
}

func overtakenIDs(all []authoring.Overtaken) []objects.ID {
	return lists.Map(all, func(o authoring.Overtaken) objects.ID { return o.ID })
}
