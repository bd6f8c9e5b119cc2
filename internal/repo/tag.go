package repo

import (
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// Tag is a signed name for the files just after a commit, as the tag's author
// saw them. Later reordering does not change them.
type Tag struct {
	*Description
	Name   string
	Rivals []*Description // later tags of that name, which do not count
}

// Tags returns the tags in force, in order. Of two with one name the first
// counts, unless it is hidden.
func (s *Snapshot) Tags() ([]*Tag, error) {
	entries, err := s.History.Tags()
	if err != nil {
		return nil, err
	}
	var tags []*Tag
	taken := map[string]*Tag{}
	for _, e := range entries {
		d, err := s.Main().Describe(e)
		if err != nil {
			return nil, err
		}
		if d.State != StateApplied || d.Withheld {
			continue
		}
		name, err := s.Texts(merge.Span{Commit: e.Position, Size: min(e.Size, merge.MaxPathLength)})
		if err != nil {
			return nil, err
		}
		if first := taken[string(name)]; first != nil && first.TargetID != d.TargetID {
			first.Rivals = append(first.Rivals, d)
		} else if first == nil && refs.ValidName(string(name)) == nil {
			taken[string(name)] = &Tag{Description: d, Name: string(name)}
			tags = append(tags, taken[string(name)])
		}
	}
	return tags, nil
}

// tag returns the tag with a name, or nil.
func (s *Snapshot) tag(name string) (*Tag, error) {
	tags, err := s.Tags()
	for _, tag := range tags {
		if tag.Name == name {
			return tag, nil
		}
	}
	return nil, err
}

// locateTag leaves out, and lists in Outlook.Without, the commits of the tagged
// tree that have been hidden since.
func (s *Snapshot) locateTag(tag *Tag, err error) (*Located, error) {
	if err != nil {
		return nil, err
	}
	op, err := s.Operation(tag.ID)
	if err != nil {
		return nil, err
	}
	found := &Located{ID: tag.TargetID, Tag: tag, Outlook: Outlook{Place: Place{At: tag.TargetID}}}
	if found.Outlook.Frontier, err = s.PastOf(op); err != nil {
		return nil, err
	}
	found.Outlook.Without, err = s.LostFrom(tag)
	return found, err
}

// LostFrom returns the commits of a tag's tree that are hidden now, or whose
// text is missing.
func (s *Snapshot) LostFrom(tag *Tag) (lost []objects.ID, err error) {
	unreadable, err := s.unreadableCommits()
	if err != nil || len(unreadable) == 0 {
		return nil, err
	}
	op, err := s.Operation(tag.ID)
	if err != nil {
		return nil, err
	}
	past, err := s.PastOf(op)
	if err != nil {
		return nil, err
	}
	then, err := s.View(Outlook{Place: Place{At: tag.TargetID}, Frontier: past})
	if err != nil {
		return nil, err
	}
	for _, id := range unreadable {
		e, err := then.Find(id)
		if err != nil {
			return nil, err
		}
		if e != nil && !e.Hidden && e.Position <= then.until {
			lost = append(lost, id)
		}
	}
	return lost, nil
}

// unreadableCommits returns those whose text is hidden or missing.
func (s *Snapshot) unreadableCommits() ([]objects.ID, error) {
	hidden, hiddenErr := s.HiddenEntries()
	wanted, err := s.WantedTexts()
	var ids []objects.ID
	for _, e := range append(hidden, wanted...) {
		if e.Kind == objects.KindCommit {
			ids = append(ids, e.ID)
		}
	}
	return ids, errors.Join(hiddenErr, err)
}

// MakeTag names the files just after an applied commit. It costs a deposit.
func (tx *Tx) MakeTag(author Author, name, message string, target objects.ID) (*history.Entry, error) {
	box, err := tx.Box()
	if err != nil {
		return nil, err
	}
	if err := refs.ValidName(name); err != nil {
		return nil, problem.WithHint(err, "choose another name")
	}
	if taken, err := tx.tag(name); err != nil {
		return nil, err
	} else if taken != nil {
		return nil, problem.WithHint(fmt.Errorf("the tag %q names %s already", name, taken.TargetID.Short()), "tags are for good, so choose another name")
	}
	d, err := tx.Describe(target)
	if err != nil {
		return nil, err
	}
	if d.Kind != objects.KindCommit || d.State != StateApplied {
		return nil, problem.WithHint(fmt.Errorf("%s is not an applied commit, so it has no tree on main", target.Short()), "`fvc log` on main lists those that are")
	}
	if err := tx.affordable(&reputation.Op{Kind: objects.KindTag, Author: author.Key()}); err != nil {
		return nil, err
	}
	note := objects.Note{Message: message, Name: author.Name}
	text := (&objects.Text{Note: box.Seal(note.Encode()), Tail: box.Seal([]byte(name))}).Encode()
	h := objects.Header{Kind: objects.KindTag, Parents: tx.Parents(), Target: target, Size: int64(len(text))}
	if h.Text, err = tx.Put(objects.ClassText, text); err != nil {
		return nil, err
	}
	return tx.submit(h, author, false)
}
