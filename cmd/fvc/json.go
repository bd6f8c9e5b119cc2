package main

import (
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
)

// orEmpty keeps a list from being null in JSON.
func orEmpty[T any](items []T) []T { return choose(items == nil, []T{}, items) }

// operationJSON is an operation as `log --json` gives it.
type operationJSON struct {
	ID       objects.ID   `json:"id"`
	Kind     string       `json:"kind"`
	Author   objects.Key  `json:"author"`
	Time     int64        `json:"time"`
	Parents  []objects.ID `json:"parents"`
	State    query.State  `json:"state"`
	Message  string       `json:"message"`
	Target   string       `json:"target"`
	Likes    int64        `json:"likes"`
	Dislikes int64        `json:"dislikes"`

	Signer objects.Key `json:"signer,omitzero"` // the key that signed, if it is not the account's first
	Name   string      `json:"name,omitempty"`
	Amount int64       `json:"amount,omitempty"`
	Branch string      `json:"branch,omitempty"`
	Cause  objects.ID  `json:"cause,omitzero"`
	Origin *originJSON `json:"origin,omitempty"`

	Retracted bool         `json:"retracted,omitempty"` // the state is "hidden" then
	Accepted  []objects.ID `json:"accepted,omitempty"`  // what an accept lists
}

type originJSON struct {
	Name  string `json:"name"`
	Email string `json:"email"`
	Time  int64  `json:"time"`
	Zone  int64  `json:"zone"`
}

func toJSON(d *query.Description) operationJSON {
	j := operationJSON{
		ID: d.ID, Kind: d.Kind.String(), Author: d.Author, Time: d.Time, Parents: orEmpty(d.ParentIDs), State: d.State,
		Message: d.Note.Message, Likes: d.Likes, Dislikes: d.Dislikes,
		Name: d.Note.Name, Amount: d.Amount, Branch: d.BranchName(), Cause: d.Cause,
		Origin:    (*originJSON)(d.Note.Origin),
		Retracted: d.Retracted, Accepted: d.Listed,
	}
	if d.Signer != d.Author {
		j.Signer = d.Signer
	}
	if d.TargetID.IsZero() && !d.Payee.IsZero() {
		j.Target = d.Payee.String()
	} else if !d.TargetID.IsZero() {
		j.Target = d.TargetID.String()
	}
	return j
}

type changeJSON struct {
	Kind string `json:"kind"`
	Path string `json:"path"`
	From string `json:"from,omitempty"`
}

func changesJSON(changes []workcopy.Change) []changeJSON {
	return lists.Map(changes, func(c workcopy.Change) changeJSON {
		return changeJSON{c.Kind(), c.Name(), choose(c.Kind() == "renamed", c.From, "")}
	})
}

// locationJSON says where the working tree is. Place is for people to read, and the other fields are absent on
// main.
type locationJSON struct {
	Place  string     `json:"place"`
	Branch string     `json:"branch,omitempty"`
	Fork   objects.ID `json:"fork,omitzero"`
	At     objects.ID `json:"at,omitzero"` // the commit, if the tree shows the past

	Proposer objects.Key `json:"proposer,omitzero"` // its author, on a proposed branch
}

func toLocationJSON(location repo.Location) locationJSON {
	return locationJSON{
		locationName(location), merge.BranchName(location.Branch), location.Fork, location.At, location.Proposer,
	}
}
