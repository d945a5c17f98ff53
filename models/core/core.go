// Package core wires the operations together. Every front end receives the one bundle that it makes.
package core

import (
	"log/slog"

	"forge/models"
	"forge/models/accounts"
	"forge/models/accounts/people"
	"forge/models/events"
	"forge/models/imports"
	"forge/models/issues"
	"forge/models/issues/attachments"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/issues/templates"
	"forge/models/notify"
	"forge/models/orgs"
	"forge/models/orgs/teams"
	"forge/models/platform"
	"forge/models/platform/admission"
	"forge/models/platform/avatar"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
	"forge/models/platform/mail"
	"forge/models/platform/markup"
	"forge/models/platform/metrics"
	"forge/models/platform/outbound"
	"forge/models/platform/rate"
	"forge/models/platform/redis"
	"forge/models/platform/secrets"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/models/pulls/checks"
	"forge/models/pulls/protection"
	"forge/models/purge"
	"forge/models/repos"
	"forge/models/repos/code"
	"forge/models/repos/feed"
	"forge/models/repos/lfs"
	"forge/models/repos/stats"
	"forge/models/webhooks"
)

// Config is what an installation is made of. Whoever opened these parts closes them.
type Config struct {
	DB       *models.DB
	Redis    volatile.Store
	Git      *git.Store
	Blobs    *blobs.Store
	Site     models.Site
	Limits   models.Limits
	Secret   string // FORGE_SECRET_KEY
	Mail     mail.Config
	Accounts accounts.Config
	Notify   notify.Config
	Log      *slog.Logger

	Outbound  outbound.Rule
	GitHubAPI string
}

// Services is every operation, and the platform that they run on.
type Services struct {
	*platform.Platform

	Accounts *accounts.Service
	Code     *code.Service
	Notify   *notify.Service
	Orgs     *orgs.Service
	Teams    *teams.Service
	Repos    *repos.Service
	Stats    *stats.Service
	LFS      *lfs.Service
	Imports  *imports.Service
	Webhooks *webhooks.Service
	Feed     *feed.Service
	People   *people.Service

	Issues      *issues.Service
	Labels      *labels.Service
	Milestones  *milestones.Service
	Attachments *attachments.Service
	Templates   *templates.Service

	Pulls       *pulls.Service
	Checks      *checks.Service
	Protections *protection.Service
	Purge       *purge.Service

	Payload *payload.Builder
}

// New returns the services. It does no I/O.
func New(config Config) *Services {
	p := &platform.Platform{
		DB:     config.DB,
		Git:    config.Git,
		Blobs:  config.Blobs.Guarded(config.Git.BeginRemoval),
		Outbox: events.NewOutbox(config.DB),
		Live:   events.NewLive(config.Redis),
		Rate:   rate.New(config.Redis, config.Limits.RateWait(), config.Log),
		Markup: markup.New(config.Site.Web, config.Limits.HighlightTime()*2/5),
		Site:   config.Site,
		Limits: config.Limits,
		Log:    config.Log,

		Outbound:  config.Outbound,
		Admission: admission.New(config.Limits),
	}
	repoService, codeService := repos.New(p), code.New(p)
	p.Keys, p.Metrics, p.Avatars = secrets.NewKeys(config.Secret), metrics.New(), avatar.NewStore(p.Blobs, p.Limits, p.Log)
	p.Mail = mail.New(config.Mail, p.Site, p.Outbox, p.Keys, p.Metrics, p.Log)
	notifyService := notify.New(p, config.Notify)
	orgService := orgs.New(p, repoService, notifyService.MailInvitation)
	pullService, shapes := pulls.New(p, codeService), payload.New(p, codeService)
	return &Services{
		Platform: p,
		Accounts: accounts.New(p, orgService, repoService, config.Accounts),
		Orgs:     orgService,
		Teams:    teams.New(p),
		Repos:    repoService,
		Code:     codeService,
		Notify:   notifyService,
		Stats:    stats.New(p),
		LFS:      lfs.New(p),
		Imports:  imports.New(p, config.GitHubAPI),
		Webhooks: webhooks.New(p, shapes, pullService),
		Feed:     feed.New(p),
		People:   people.New(p),

		Issues:      issues.New(p),
		Labels:      labels.New(p),
		Milestones:  milestones.New(p),
		Attachments: attachments.New(p),
		Templates:   templates.New(p),

		Pulls:       pullService,
		Checks:      checks.New(p),
		Protections: protection.New(p),
		Purge:       purge.New(p, codeService),

		Payload: shapes,
	}
}
