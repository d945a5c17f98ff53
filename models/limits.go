package models

import "time"

// Limits holds every configurable limit on sizes, rates, times and concurrency. The method All describes each field.
type Limits struct {
	TitleChars                  int
	BodyChars                   int
	RequestBytes                int
	AvatarBytes                 int
	AvatarPixels                int
	AttachmentBytes             int
	PackBytes                   int
	ReaderPackBytes             int
	RebaseCommits               int
	LFSObjectBytes              int
	ImportBytes                 int
	CommitsPerPush              int
	PushWaitMilliseconds        int
	ReferencesPerText           int
	MentionsPerText             int
	HighlightBytes              int
	HighlightMilliseconds       int
	DiffFiles                   int
	DiffLines                   int
	RateWaitMilliseconds        int
	CommentsPerHour             int
	TriageCommentsPerHour       int
	IssuesPerHour               int
	APIRequestsPerHour          int
	AnonymousAPIRequestsPerHour int
	ReposPerHour                int
	MailsPerHour                int
	ThreadMailSeconds           int
	GitQueueSeconds             int
	GitStallSeconds             int
	AttachmentsPerHour          int
	Webhooks                    int
	WebhookSeconds              int
	RedeliveriesPerHour         int
	SignupsPerHour              int
	GitProcesses                int
	AnonymousGitProcesses       int
	Requests                    int
	AnonymousRequests           int
	OpenRequests                int
	AnswerBytes                 int
	PackCacheBytes              int
	CostlyReads                 int
	CostlyReadSeconds           int
	AnonymousCostlyReads        int
	AnonymousCostlyReadSeconds  int
	Downloads                   int
	DownloadSeconds             int
	AnonymousDownloads          int
	AnonymousDownloadSeconds    int
	CodeCacheBytes              int
}

// Limit describes one field of Limits, which operators set as FORGE_LIMIT_<Name>.
type Limit struct {
	Name    string
	Value   *int
	Default int
	Meaning string
}

// All describes every limit. Each Value points at the limit's field in l.
func (l *Limits) All() []Limit {
	return []Limit{
		{"TITLE_CHARS", &l.TitleChars, 256, "Characters in a title"},
		{"BODY_CHARS", &l.BodyChars, 65536, "Characters in a body or comment"},
		{"REQUEST_BYTES", &l.RequestBytes, MiB, "Size of a form, an API request, an SSH command line or its standard input"},
		{"AVATAR_BYTES", &l.AvatarBytes, 5 * MiB, "Size of an uploaded avatar"},
		{"AVATAR_PIXELS", &l.AvatarPixels, 50_000_000, "Pixels in an uploaded avatar"},
		{"ATTACHMENT_BYTES", &l.AttachmentBytes, 25 * MiB, "Size of an attachment"},
		{"PACK_BYTES", &l.PackBytes, 2 * GiB, "Size of a pushed pack"},
		{"READER_PACK_BYTES", &l.ReaderPackBytes, 100 * MiB, "Size of a pack that someone without write access pushes for a pull request"},
		{"REBASE_COMMITS", &l.RebaseCommits, 250, "Commits of a pull request that is merged by rebase"},
		{"LFS_OBJECT_BYTES", &l.LFSObjectBytes, 2 * GiB, "Size of a Git LFS object"},
		{"IMPORT_BYTES", &l.ImportBytes, 10 * GiB, "Size of the history that an import fetches for one repository, and of its LFS objects together"},
		{"COMMITS_PER_PUSH", &l.CommitsPerPush, 50_000, "Newest commits of a push that are read for references"},
		{"PUSH_WAIT_MILLISECONDS", &l.PushWaitMilliseconds, 1000, "How long a push waits for its effects on issues, before a job takes over"},
		{"REFERENCES_PER_TEXT", &l.ReferencesPerText, 100, "References acted on in one text"},
		{"MENTIONS_PER_TEXT", &l.MentionsPerText, 50, "Mentions acted on in one text"},
		{"HIGHLIGHT_BYTES", &l.HighlightBytes, MiB, "Size of a file that is highlighted"},
		{"HIGHLIGHT_MILLISECONDS", &l.HighlightMilliseconds, 1000, "Time for highlighting a file or a diff; the code in a comment gets two fifths of it"},
		{"DIFF_FILES", &l.DiffFiles, 3000, "Files shown in a diff"},
		{"DIFF_LINES", &l.DiffLines, 20_000, "Lines shown in a diff"},
		{"REQUESTS", &l.Requests, 16, "Concurrent pages, API requests and commands of signed-in users"},
		{"ANONYMOUS_REQUESTS", &l.AnonymousRequests, 8, "Concurrent pages and API requests of anonymous visitors"},
		{"OPEN_REQUESTS", &l.OpenRequests, 128, "Requests and transfers under way or waiting for one account or address; also its open pages"},
		{"ANSWER_BYTES", &l.AnswerBytes, 48 * MiB, "Data that one page, API request or command may hold in memory; a third of it without signing in"},
		{"COSTLY_READS", &l.CostlyReads, 8, "Concurrent blames, diffs, searches and deep histories of signed-in users"},
		{"COSTLY_READ_SECONDS", &l.CostlyReadSeconds, 30, "Timeout for one such read by a signed-in user"},
		{"ANONYMOUS_COSTLY_READS", &l.AnonymousCostlyReads, 2, "Concurrent blames, diffs, searches and deep histories of anonymous visitors"},
		{"ANONYMOUS_COSTLY_READ_SECONDS", &l.AnonymousCostlyReadSeconds, 10, "Timeout for one such read by an anonymous visitor"},
		{"DOWNLOADS", &l.Downloads, 16, "Archives, patches and large raw files sent at once to people who are signed in"},
		{"DOWNLOAD_SECONDS", &l.DownloadSeconds, 1800, "Timeout for one such download by a signed-in user"},
		{"ANONYMOUS_DOWNLOADS", &l.AnonymousDownloads, 4, "Archives, patches and large raw files sent at once to anonymous visitors"},
		{"ANONYMOUS_DOWNLOAD_SECONDS", &l.AnonymousDownloadSeconds, 600, "Timeout for one such download by an anonymous visitor"},
		{"CODE_CACHE_BYTES", &l.CodeCacheBytes, 32 * MiB, "Memory for trees, highlighted files, histories and diffs"},
		{"RATE_WAIT_MILLISECONDS", &l.RateWaitMilliseconds, 250, "Timeout for Redis to check a rate limit, after which the request passes unchecked; past 5000, also raise read_timeout in the Redis URL"},
		{"COMMENTS_PER_HOUR", &l.CommentsPerHour, 20, "Comments per person and hour"},
		{"TRIAGE_COMMENTS_PER_HOUR", &l.TriageCommentsPerHour, 500, "Comments per person and hour where they have triage access"},
		{"ISSUES_PER_HOUR", &l.IssuesPerHour, 500, "New issues and pull requests per person and hour"},
		{"API_REQUESTS_PER_HOUR", &l.APIRequestsPerHour, 15_000, "Requests to the REST API per person and hour"},
		{"ANONYMOUS_API_REQUESTS_PER_HOUR", &l.AnonymousAPIRequestsPerHour, 600, "Requests to the REST API without a token, per client address and hour"},
		{"REPOS_PER_HOUR", &l.ReposPerHour, 100, "New repositories per person and hour"},
		{"ATTACHMENTS_PER_HOUR", &l.AttachmentsPerHour, 200, "Attachments per person and hour"},
		{"SIGNUPS_PER_HOUR", &l.SignupsPerHour, 100, "Attempts to sign up per client address and hour"},
		{"MAILS_PER_HOUR", &l.MailsPerHour, 100, "Notification mails per person and hour; one summary brings the rest"},
		{"THREAD_MAIL_SECONDS", &l.ThreadMailSeconds, 600, "Time between two mails to one person about one thread"},
		{"WEBHOOKS", &l.Webhooks, 20, "Webhooks of one repository or organization"},
		{"WEBHOOK_SECONDS", &l.WebhookSeconds, 10, "Time for a webhook's receiver to answer"},
		{"REDELIVERIES_PER_HOUR", &l.RedeliveriesPerHour, 1000, "Pings and redeliveries of webhooks per person and hour"},
		{"GIT_PROCESSES", &l.GitProcesses, 32, "Pushes and fetches that git serves at once for people who are signed in and for deploy keys"},
		{"ANONYMOUS_GIT_PROCESSES", &l.AnonymousGitProcesses, 16, "Fetches that git serves at once for anonymous visitors"},
		{"PACK_CACHE_BYTES", &l.PackCacheBytes, GiB, "Disk space on each node for the packs of recent clones"},
		{"GIT_QUEUE_SECONDS", &l.GitQueueSeconds, 10, "How long a push or fetch waits in the queue, before the response is \"busy\""},
		{"GIT_STALL_SECONDS", &l.GitStallSeconds, 300, "Timeout for a push, a fetch, or a command's input or output that makes no progress"},
	}
}

// StallTimeout is how long a transfer may go without the client sending or receiving any data.
func (l *Limits) StallTimeout() time.Duration { return time.Duration(l.GitStallSeconds) * time.Second }

func (l *Limits) PushWait() time.Duration { return milliseconds(l.PushWaitMilliseconds) }

func (l *Limits) HighlightTime() time.Duration { return milliseconds(l.HighlightMilliseconds) }

func (l *Limits) RateWait() time.Duration { return milliseconds(l.RateWaitMilliseconds) }

func milliseconds(count int) time.Duration { return time.Duration(count) * time.Millisecond }

func DefaultLimits() Limits {
	var limits Limits
	for _, limit := range limits.All() {
		*limit.Value = limit.Default
	}
	return limits
}
