package models

import (
	"fmt"
	"strings"
)

// Units of the limits that count bytes.
const (
	KiB = 1 << 10
	MiB = 1 << 20
	GiB = 1 << 30
)

// Limits bounds everything that people can send or ask for.
type Limits struct {
	TitleChars                 int
	BodyChars                  int
	RequestBytes               int
	AvatarBytes                int
	AvatarPixels               int
	AttachmentBytes            int
	PackBytes                  int
	ReaderPackBytes            int
	RebaseCommits              int
	LFSObjectBytes             int
	CommitsPerPush             int
	PushWaitMilliseconds       int
	ReferencesPerText          int
	MentionsPerText            int
	HighlightBytes             int
	DiffFiles                  int
	DiffLines                  int
	CommentsPerHour            int
	TriageCommentsPerHour      int
	IssuesPerHour              int
	ReposPerHour               int
	MailsPerHour               int
	ThreadMailSeconds          int
	GitQueueSeconds            int
	GitStallSeconds            int
	AttachmentsPerHour         int
	SignupsPerHour             int
	GitProcesses               int
	CostlyReads                int
	CostlyReadSeconds          int
	AnonymousCostlyReads       int
	AnonymousCostlyReadSeconds int
	Downloads                  int
	DownloadSeconds            int
	AnonymousDownloads         int
	AnonymousDownloadSeconds   int
	CodeCacheBytes             int
}

// Limit describes one field of Limits, which operators set as FORGE_LIMIT_<Name>.
type Limit struct {
	Name    string
	Value   *int
	Default int
	Meaning string
}

// All lists the limits, each pointing at its field in l.
func (l *Limits) All() []Limit {
	return []Limit{
		{"TITLE_CHARS", &l.TitleChars, 256, "Characters in a title"},
		{"BODY_CHARS", &l.BodyChars, 65536, "Characters in a body or comment"},
		{"REQUEST_BYTES", &l.RequestBytes, MiB, "Size of a form, an SSH command line or its standard input"},
		{"AVATAR_BYTES", &l.AvatarBytes, 5 * MiB, "Size of an uploaded avatar"},
		{"AVATAR_PIXELS", &l.AvatarPixels, 50_000_000, "Pixels in an uploaded avatar"},
		{"ATTACHMENT_BYTES", &l.AttachmentBytes, 25 * MiB, "Size of an attachment"},
		{"PACK_BYTES", &l.PackBytes, 2 * GiB, "Size of a pushed pack"},
		{"READER_PACK_BYTES", &l.ReaderPackBytes, 100 * MiB, "Size of a pack that someone without write access pushes for a pull request"},
		{"REBASE_COMMITS", &l.RebaseCommits, 250, "Commits of a pull request that is merged by rebase"},
		{"LFS_OBJECT_BYTES", &l.LFSObjectBytes, 2 * GiB, "Size of a Git LFS object"},
		{"COMMITS_PER_PUSH", &l.CommitsPerPush, 50_000, "Newest commits of a push that are read for references"},
		{"PUSH_WAIT_MILLISECONDS", &l.PushWaitMilliseconds, 1000, "Wait of a push for its effects on issues, before a job takes over"},
		{"REFERENCES_PER_TEXT", &l.ReferencesPerText, 100, "References acted on in one text"},
		{"MENTIONS_PER_TEXT", &l.MentionsPerText, 50, "Mentions acted on in one text"},
		{"HIGHLIGHT_BYTES", &l.HighlightBytes, MiB, "Size of a file that is highlighted"},
		{"DIFF_FILES", &l.DiffFiles, 3000, "Files shown in a diff"},
		{"DIFF_LINES", &l.DiffLines, 20_000, "Lines shown in a diff"},
		{"COSTLY_READS", &l.CostlyReads, 8, "Blames, diffs, searches and deep histories worked out at once for people who are signed in"},
		{"COSTLY_READ_SECONDS", &l.CostlyReadSeconds, 30, "Time for one of them"},
		{"ANONYMOUS_COSTLY_READS", &l.AnonymousCostlyReads, 2, "Blames, diffs, searches and deep histories worked out at once for anonymous visitors"},
		{"ANONYMOUS_COSTLY_READ_SECONDS", &l.AnonymousCostlyReadSeconds, 10, "Time for one of them"},
		{"DOWNLOADS", &l.Downloads, 16, "Archives, patches and large raw files sent at once to people who are signed in"},
		{"DOWNLOAD_SECONDS", &l.DownloadSeconds, 1800, "Time for one of them"},
		{"ANONYMOUS_DOWNLOADS", &l.AnonymousDownloads, 4, "Archives, patches and large raw files sent at once to anonymous visitors"},
		{"ANONYMOUS_DOWNLOAD_SECONDS", &l.AnonymousDownloadSeconds, 600, "Time for one of them"},
		{"CODE_CACHE_BYTES", &l.CodeCacheBytes, 32 * MiB, "Memory for trees, highlighted files, histories and diffs"},
		{"COMMENTS_PER_HOUR", &l.CommentsPerHour, 20, "Comments per person and hour"},
		{"TRIAGE_COMMENTS_PER_HOUR", &l.TriageCommentsPerHour, 500, "Comments per person and hour where they have triage access"},
		{"ISSUES_PER_HOUR", &l.IssuesPerHour, 500, "New issues per person and hour"},
		{"REPOS_PER_HOUR", &l.ReposPerHour, 100, "New repositories per person and hour"},
		{"ATTACHMENTS_PER_HOUR", &l.AttachmentsPerHour, 200, "Attachments per person and hour"},
		{"SIGNUPS_PER_HOUR", &l.SignupsPerHour, 100, "Attempts to sign up per client address and hour"},
		{"MAILS_PER_HOUR", &l.MailsPerHour, 100, "Notification mails per person and hour; one summary brings the rest"},
		{"THREAD_MAIL_SECONDS", &l.ThreadMailSeconds, 600, "Time between two mails to one person about one thread"},
		{"GIT_PROCESSES", &l.GitProcesses, 32, "Pushes and fetches served at once"},
		{"GIT_QUEUE_SECONDS", &l.GitQueueSeconds, 10, "Wait for a turn to push or fetch, before the answer is \"busy\""},
		{"GIT_STALL_SECONDS", &l.GitStallSeconds, 300, "Silence after which a push or fetch is ended"},
	}
}

// DefaultLimits returns the limits of an installation that sets none.
func DefaultLimits() Limits {
	var limits Limits
	for _, limit := range limits.All() {
		*limit.Value = limit.Default
	}
	return limits
}

// FormatBytes writes a size the way people read it, such as "1.5 MiB".
func FormatBytes[N int | int64](size N) string {
	if size < KiB {
		return fmt.Sprintf("%d bytes", size)
	}
	value, units := float64(size)/KiB, []string{"KiB", "MiB", "GiB", "TiB"}
	for value >= KiB && len(units) > 1 {
		value, units = value/KiB, units[1:]
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", value), ".0") + " " + units[0]
}
