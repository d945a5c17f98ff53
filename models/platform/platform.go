// Package platform bundles what operations run on.
package platform

import (
	"log/slog"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/admission"
	"forge/models/platform/avatar"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
	"forge/models/platform/mail"
	"forge/models/platform/markup"
	"forge/models/platform/metrics"
	"forge/models/platform/outbound"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
)

// Platform is the stores and settings of one installation. Every service holds the same one.
type Platform struct {
	DB        *models.DB
	Git       *git.Store
	Blobs     *blobs.Store
	Outbox    *events.Outbox
	Live      *events.Live
	Rate      *rate.Limiter
	Admission *admission.Control
	Markup    *markup.Parser
	Mail      *mail.Mailer
	Avatars   *avatar.Store
	Keys      secrets.Keys
	Metrics   *metrics.Metrics
	Outbound  outbound.Rule
	Site      models.Site
	Limits    models.Limits
	Log       *slog.Logger
}
