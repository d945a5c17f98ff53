// Package issues holds the rules of the issue tracker: issues, comments, timelines, and
// what references in texts and commits do to them. Pull requests share all of it.
package issues

import (
	"strconv"
	"strings"

	"forge/models"
	"forge/models/issues/attachments"
	"forge/models/issues/templates"
	"forge/models/platform"
)

// Service holds the operations on issues.
type Service struct {
	p           *platform.Platform
	templates   *templates.Service
	attachments *attachments.Service
	columns     columns
}

// New returns the service.
func New(p *platform.Platform, templates *templates.Service, attachments *attachments.Service) *Service {
	return &Service{p: p, templates: templates, attachments: attachments, columns: newColumns()}
}

// Bounds that keep an issue's row, and one request, small.
const (
	MaxLabels    = 100
	MaxAssignees = 10
	MaxPinned    = 3
	MaxAtOnce    = 250 // issues that one request may change
)

// ParseNumber reads "12" or "#12". Anything else, a number past 2⁶³ too, names no issue.
func ParseNumber(typed string) (int64, error) {
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(typed), "#"), 10, 63)
	if err != nil || number == 0 {
		return 0, models.NotFound("There is no issue %.30q. Name one by its number, like 12.", typed)
	}
	return int64(number), nil
}
