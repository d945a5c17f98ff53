package cli

import (
	"time"

	"forge/models"
)

// Objects that stand inside the JSON of many commands.
type (
	LoginJSON struct {
		Login    string `json:"login"`
		Imported bool   `json:"imported,omitempty"` // the login is another site's
	}
	NameJSON struct {
		Name string `json:"name"`
	}
	TotalJSON struct {
		TotalCount int `json:"totalCount"`
	}
)

// Timestamp is a time in JSON: whole seconds in UTC, as jq's fromdate reads them, or null.
type Timestamp time.Time

// MarshalJSON implements json.Marshaler.
func (t Timestamp) MarshalJSON() ([]byte, error) {
	if time.Time(t).IsZero() {
		return []byte("null"), nil
	}
	return time.Time(t).UTC().Truncate(time.Second).MarshalJSON()
}

// PersonJSON is how JSON names a person.
func PersonJSON(person models.Person) LoginJSON {
	return LoginJSON{Login: person.Login, Imported: person.Imported}
}
