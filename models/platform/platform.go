// Package platform bundles what operations run on.
package platform

import (
	"log/slog"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/admission"
	"forge/models/avatar"
	"forge/models/blobs"
	"forge/models/events"
	"forge/models/mail"
	"forge/models/markup"
	"forge/models/metrics"
	"forge/models/outbound"
	"forge/models/rate"
	"forge/models/secrets"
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
