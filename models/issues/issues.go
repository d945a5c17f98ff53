// Package issues implements the issue tracker: issues, comments, timelines, and the effects of references in texts and commit messages.
// Pull requests are issues too, so all of it applies to them.
package issues

import (
	"strconv"
	"strings"

	"forge/models"
	"forge/models/issues/attachments"
	"forge/models/issues/templates"
	"forge/models/platform"
)

type Service struct {
	p           *platform.Platform
	templates   *templates.Service
	attachments *attachments.Service
	columns     columns
}

func New(p *platform.Platform, templates *templates.Service, attachments *attachments.Service) *Service {
	return &Service{p: p, templates: templates, attachments: attachments, columns: newColumns()}
}

// These limits keep one issue, and one request, small.
const (
	MaxLabels    = 100
	MaxAssignees = 10
	MaxPinned    = 3
	MaxAtOnce    = 250 // issues that one request may change
)

// ParseNumber parses "12" or "#12". For anything else, including a number beyond int64, it returns a "not found" error.
func ParseNumber(typed string) (int64, error) {
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(typed), "#"), 10, 63)
	if err != nil || number == 0 {
		return 0, models.NotFound("There is no issue %.30q. Name one by its number, like 12.", typed)
	}
	return int64(number), nil
}
