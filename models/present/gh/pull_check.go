package gh

import "forge/models/pulls/checks"

// Check is the latest status of a check on a commit.
type Check struct {
	Name        string `json:"name"`
	State       string `json:"state"`
	Bucket      string `json:"bucket"` // pass, fail or pending
	Link        string `json:"link"`
	Description string `json:"description"`
}

// NewCheck converts a status.
func NewCheck(status checks.Status) Check {
	bucket := "pending"
	if status.State.Failed() {
		bucket = "fail"
	} else if status.State == checks.Success {
		bucket = "pass"
	}
	return Check{status.Name, Enum(status.State), bucket, status.URL, status.Description}
}
