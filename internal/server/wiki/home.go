package wiki

import (
	"fmt"
	"os"
	"path/filepath"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

const homePage = `# Welcome

Anyone can edit this wiki, with no account. Press **Edit** to change this page, or follow a red link
such as [[Sandbox]] to start a new one.

## Writing

Pages are Markdown. Put a name in double brackets to link to it, and a slash in a name for a folder.

## Reputation

%s
- A like gives reps to an author. A dislike costs both sides, and enough of them hide an edit.
`

// What the home page says of newcomers, under each set of rules.
const (
	newcomersUnderRules1 = `- A newcomer's edit is a *proposal*, until someone with reps welcomes it.
- An edit that is a day old earns its author a rep.`
	newcomersUnderRules2 = `- A newcomer's edit is a *proposal*, until a trusted author accepts it or
  someone gives them a rep.
- Authors who have a rep, or are trusted, publish without waiting.`
)

// Seed gives a repository that has no operations yet a short home page, if the
// author can pay for it and no file on disk would be in its way.
func Seed(r *repo.Repo, author authoring.Author) error {
	for _, name := range homePages {
		if _, err := os.Lstat(filepath.Join(r.Root(), name)); err == nil {
			return nil
		}
	}
	return r.Update(func(tx *repo.Tx) error {
		paid, _, err := community.Allowance(tx.Snapshot, author.Key())
		if err != nil || !paid || tx.Len() > 1 || !tx.Readable() {
			return err
		}
		newcomers := newcomersUnderRules1
		if tx.UnderRules2() {
			newcomers = newcomersUnderRules2
		}
		text := fmt.Appendf(nil, homePage, newcomers)
		_, _, err = authoring.Commit(tx, author, query.Main(tx.Snapshot), authoring.CommitSpec{
			Edits: []authoring.Edit{{Path: homePages[0], Open: authoring.BytesOf(text)}},
			Note:  objects.Note{Message: "Start the wiki", Name: author.Name},
		})
		if err == nil {
			_, err = workcopy.Follow(tx, author.Key())
		}
		return err
	})
}
