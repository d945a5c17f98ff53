// Package platform bundles the stores and settings that operations use. Its subpackages hold no rules about users or repositories.
package platform

import (
	"log/slog"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/avatar"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/live"
	"forge/models/platform/mail"
	"forge/models/platform/markup"
	"forge/models/platform/metrics"
	"forge/models/platform/outbound"
	"forge/models/platform/outbox"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
	"forge/models/platform/urls"
)

// Platform is the stores and settings of one installation. Every service holds the same one.
type Platform struct {
	DB        *db.DB
	Git       *git.Store
	Blobs     *blobs.Store
	Outbox    *outbox.Outbox
	Live      *live.Hub
	Rate      *rate.Limiter
	Admission *admission.Control
	Markup    *markup.Parser
	Mail      *mail.Mailer
	Avatars   *avatar.Store
	Keys      secrets.Keys
	Metrics   *metrics.Metrics
	Outbound  outbound.Rule
	Site      urls.Site
	Limits    models.Limits
	Log       *slog.Logger
}
