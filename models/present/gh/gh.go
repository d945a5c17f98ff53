// Package gh defines the JSON that commands print for --json. Field names follow the GitHub CLI where it has the same object.
// Fields are printed, and listed in docs/commands.md, in the order of their declaration.
package gh

import (
	"strings"
	"time"

	"forge/models"
)

// User is a reference to a person or an owner inside another object.
type User struct {
	Login    string `json:"login"`
	Imported bool   `json:"imported,omitempty"` // the login belongs to the site that the data was imported from
}

func NewUser(person models.Person) User { return User{Login: person.Login, Imported: person.Imported} }

// Name is an object that has only a name, such as a topic or a branch.
type Name struct {
	Name string `json:"name"`
}

// Count stands for a list of which only the length is given.
type Count struct {
	TotalCount int `json:"totalCount"`
}

// Time is encoded in UTC and whole seconds, which jq's fromdate can read. The zero time is encoded as null.
type Time time.Time

func (t Time) MarshalJSON() ([]byte, error) {
	if time.Time(t).IsZero() {
		return []byte("null"), nil
	}
	return time.Time(t).UTC().Truncate(time.Second).MarshalJSON()
}

// Enum returns a state or a role in upper case, as gh prints it.
func Enum[Word ~string](word Word) string { return strings.ToUpper(string(word)) }
