package present

import (
	"fmt"
	"strings"

	"forge/models"
	"forge/models/issues"
)

// Sentence says what someone did, without naming them: "closed this as completed".
// Each front end renders its parts in its own way. The Plain parts include any spaces between parts.
type Sentence []Part

type Part struct {
	Kind   PartKind
	Text   string         // the part as plain text
	ID     string         // of a Commit, in full
	Color  string         // of a Label
	Person models.Person  // of a Person
	Source *issues.Source // of a Source
}

type PartKind int

const (
	Plain  PartKind = iota
	Strong          // a team, or the reason for a lock
	Person
	Label
	Milestone
	OldTitle
	NewTitle
	Repo
	Branch
	Commit
	CommitCount // the number of commits in a push
	Source      // the commit or issue that caused the event
)

func (s Sentence) String() string {
	var joined strings.Builder
	for _, part := range s {
		joined.WriteString(part.Text)
	}
	return joined.String()
}

// ShortCommit abbreviates a commit id. The id is empty if the commit was purged or is hidden from the reader.
func ShortCommit(id string) string {
	if id == "" {
		return "a removed commit"
	}
	return fmt.Sprintf("%.7s", id)
}

func plain(text string) Part { return Part{Text: text} }

func branch(name string) Part { return Part{Kind: Branch, Text: name} }

func person(p models.Person) Part { return Part{Kind: Person, Text: p.Login, Person: p} }

func commit(id string) Part {
	if id == "" {
		return plain(ShortCommit(id))
	}
	return Part{Kind: Commit, Text: ShortCommit(id), ID: id}
}

func source(s *issues.Source) Part {
	name := s.Repo
	if s.Number != 0 {
		name = fmt.Sprintf("%s#%d", s.Repo, s.Number)
	} else if s.Commit != "" {
		name += "@" + ShortCommit(s.Commit)
	}
	return Part{Kind: Source, Text: name, Source: s}
}
